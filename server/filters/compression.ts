import { pipeline } from 'node:stream';
import { isEventStream } from '../gateway/headers.ts';
import type { Exchange, HeaderList, Reply } from '../http/exchange.ts';
import { itemsOf, valuesOf, without } from '../http/headers.ts';
import { PreparedReply } from '../http/prepared-reply.ts';
import { withHeaders } from '../pipeline/disguise.ts';
import type { Request } from '../pipeline/request.ts';
import { chunksOf, sizeOf, streamOf } from './body.ts';
import { compressAtOnce, createCompressor } from './codecs.ts';
import { compressedOnce, MAX_BYTES_AT_ONCE } from './compressed-bodies.ts';
import { CODINGS, type Coding, chooseEncoder, type Encoder, withVary } from './negotiation.ts';

const ABOUT_THE_PLAIN_BYTES = ['accept-ranges', 'content-md5', 'content-digest', 'repr-digest', 'digest'];

export function compress({ settings: { encoders }, exchange }: Request, reply: Reply): Reply {
  if (!encoders?.length) return reply;
  const encoder = encoderFor(exchange, encoders, reply);
  if (!encoder) return PreparedReply.filter(reply, encoders, (plain) => encode(plain, undefined, exchange));
  // Only a GET gets a body that others can be given too.
  if (exchange.method === 'HEAD') return encode(reply, encoder, exchange);
  return PreparedReply.filter(reply, encoder, (plain) => encode(plain, encoder, exchange));
}

/** The coding that `compress` gives to a handler's reply, if any. It compresses nothing. */
export function codingFor({ settings: { encoders }, exchange }: Request, reply: Reply): Coding | undefined {
  if (!encoders?.length || isExempt(reply) || isEncoded(reply) || !hasWholeBody(reply)) return undefined;
  return encoderFor(exchange, encoders, reply)?.coding;
}

/** An event stream would hold Brotli's megabytes for hours, so it gets the client's next choice. */
function encoderFor(exchange: Exchange, encoders: readonly Encoder[], { headers }: Reply): Encoder | undefined {
  const best = chooseEncoder(exchange, encoders);
  if (best?.coding !== 'br' || !isEventStream(headers)) return best;
  return chooseEncoder(
    exchange,
    encoders.filter((each) => each !== best),
  );
}

/** The same for every client. */
function isExempt({ status, headers }: Reply): boolean {
  return status < 200 || itemsOf(headers, 'cache-control').includes('no-transform');
}

function isEncoded({ headers }: Reply): boolean {
  return valuesOf(headers, 'content-encoding').length > 0;
}

function hasWholeBody(reply: Reply): boolean {
  return reply.status >= 200 && reply.status <= 203 ? sizeOf(reply) !== 0 : reply.status === 207;
}

function encode(reply: Reply, encoder: Encoder | undefined, exchange: Exchange): Reply {
  if (isExempt(reply)) return reply;
  const headers = withVary(reply.headers);
  if (!encoder || isEncoded(reply)) return { ...reply, headers };

  const { status } = reply;
  const { coding } = encoder;
  if (status === 304) {
    const holdsPlainCopy = exchange.header('if-none-match')?.includes(markOf(coding)) === false;
    return { ...reply, headers: holdsPlainCopy ? headers : withMarkedTag(headers, coding) };
  }
  if (!hasWholeBody(reply)) return { ...reply, headers };
  return {
    status,
    headers: [...withMarkedTag(without(headers, ...ABOUT_THE_PLAIN_BYTES), coding), ['Content-Encoding', coding]],
    body: exchange.method === 'HEAD' ? streamOf([]) : encodeBody(reply, encoder),
  };
}

function encodeBody(reply: Reply, encoder: Encoder): Reply['body'] {
  const { body } = reply;
  const ready = reply instanceof PreparedReply && compressedOnce(reply.body, encoder);
  if (ready) return ready;
  if (Buffer.isBuffer(body) && body.length <= MAX_BYTES_AT_ONCE) return compressAtOnce(body, encoder);
  // An error destroys the returned stream, which is where it is reported.
  return pipeline(streamOf(chunksOf(reply)), createCompressor(encoder), () => {});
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
    'if-match': ifMatch && CODINGS.reduce((tags, each) => tags.replaceAll(markOf(each), '"'), ifMatch),
    'if-none-match': coding ? ifNoneMatch?.replaceAll(markOf(coding), '"') : ifNoneMatch,
  });
}
