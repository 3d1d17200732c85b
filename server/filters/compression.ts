import { pipeline } from 'node:stream';
import zlib from 'node:zlib';
import type { Exchange, HeaderList, Reply } from '../http/exchange.ts';
import { itemsOf, valuesOf, without } from '../http/headers.ts';
import { PreparedReply } from '../http/prepared-reply.ts';
import { withHeaders } from '../pipeline/disguise.ts';
import type { Request } from '../pipeline/request.ts';
import { chunksOf, sizeOf, streamOf } from './body.ts';
import { compressedOnce, MAX_BYTES_AT_ONCE, ZLIB } from './compressed-bodies.ts';
import { type Coding, chooseEncoder, type Encoder } from './negotiation.ts';

const OUTPUT_PIECE_BYTES = 64 * 1024;

const ABOUT_THE_PLAIN_BYTES = ['accept-ranges', 'content-md5', 'content-digest', 'repr-digest', 'digest'];

export function compress({ settings: { encoders }, exchange }: Request, reply: Reply): Reply {
  if (!encoders?.length) return reply;
  const encoder = chooseEncoder(exchange, encoders);
  if (!encoder) return PreparedReply.filter(reply, encoders, (plain) => encode(plain, undefined, exchange));
  // Only a GET gets a body that others can be given too.
  if (exchange.method === 'HEAD') return encode(reply, encoder, exchange);
  return PreparedReply.filter(reply, encoder, (plain) => encode(plain, encoder, exchange));
}

function encode(reply: Reply, encoder: Encoder | undefined, exchange: Exchange): Reply {
  if (itemsOf(reply.headers, 'cache-control').includes('no-transform')) return reply;
  const headers = withVary(reply.headers);
  if (!encoder || valuesOf(headers, 'content-encoding').length > 0) return { ...reply, headers };

  const { status } = reply;
  const { coding } = encoder;
  if (status === 304) {
    const holdsPlainCopy = exchange.header('if-none-match')?.includes(markOf(coding)) === false;
    return { ...reply, headers: holdsPlainCopy ? headers : withMarkedTag(headers, coding) };
  }
  const hasWholeBody = status >= 200 && status <= 203 ? sizeOf(reply) !== 0 : status === 207;
  if (!hasWholeBody) return { ...reply, headers };
  return {
    status,
    headers: [...withMarkedTag(without(headers, ...ABOUT_THE_PLAIN_BYTES), coding), ['Content-Encoding', coding]],
    body: exchange.method === 'HEAD' ? streamOf([]) : encodeBody(reply, encoder),
  };
}

function encodeBody(reply: Reply, encoder: Encoder): Reply['body'] {
  const [{ body }, { coding, level }] = [reply, encoder];
  const ready = reply instanceof PreparedReply && compressedOnce(reply.body, encoder);
  if (ready) return ready;
  if (Buffer.isBuffer(body) && body.length <= MAX_BYTES_AT_ONCE) return ZLIB[coding].atOnce(body, { level });
  // Each piece is flushed, or an event stream would wait in zlib's buffer.
  const encoding = ZLIB[coding].stream({ level, flush: zlib.constants.Z_SYNC_FLUSH, chunkSize: OUTPUT_PIECE_BYTES });
  // An error destroys the returned stream, which is where it is reported.
  return pipeline(streamOf(chunksOf(reply)), encoding, () => {});
}

function withVary(headers: HeaderList): HeaderList {
  if (itemsOf(headers, 'vary').some((name) => name === '*' || name === 'accept-encoding')) return headers;
  return [...without(headers, 'vary'), ['Vary', [...valuesOf(headers, 'vary'), 'Accept-Encoding'].join(', ')]];
}

/** How the entity tag of a compressed body ends: `"abc"` becomes `"abc+gzip"`. */
function markOf(coding: Coding): string {
  return `+${coding}"`;
}

function withMarkedTag(headers: HeaderList, coding: Coding): HeaderList {
  return headers.map(([name, value]) => [name, /^etag$/i.test(name) ? value.replace(/"$/, markOf(coding)) : value]);
}

/** A phase. Handlers and applications know only their own entity tags, so the marks come off a client's conditions. */
export function unmarkConditions(request: Request): undefined {
  const { exchange, settings } = request;
  // A range is cut from the plain body, so the tag of a compressed one must not match.
  if (!settings.encoders?.length || exchange.header('range') !== undefined) return;
  const [ifMatch, ifNoneMatch] = [exchange.header('if-match'), exchange.header('if-none-match')];
  if (!ifMatch && !ifNoneMatch) return;
  const coding = chooseEncoder(exchange, settings.encoders)?.coding;
  request.exchange = withHeaders(exchange, {
    'if-match': ifMatch?.replaceAll(markOf('gzip'), '"').replaceAll(markOf('deflate'), '"'),
    'if-none-match': coding ? ifNoneMatch?.replaceAll(markOf(coding), '"') : ifNoneMatch,
  });
}
