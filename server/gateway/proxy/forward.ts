// One request to one source, over HTTP/1.1.
import http from 'node:http';
import { PassThrough, type Readable } from 'node:stream';
import type { Exchange } from '../../http/exchange.ts';
import { describeError, errorCode } from '../../system-error.ts';
import type { BackendSocket } from '../backend-socket.ts';
import { type CgiHead, MAX_CGI_HEAD_BYTES } from '../cgi-head.ts';
import { type Dial, SourceDown } from '../connect.ts';
import { asGatewayError, brokenAnswer, GatewayError } from '../gateway-error.ts';
import { watchSilence } from '../silence.ts';
import { pipeUpload, type Upload } from '../upload.ts';
import type { ConnectionPool } from './pool.ts';
import type { RequestHead } from './request-head.ts';
import { readResponseHead } from './response-head.ts';

export interface Forwarding {
  readonly exchange: Exchange;
  readonly label: string;
  readonly head: RequestHead;
  readonly upload: Upload;
  readonly dial: Dial;
  /** Without one, the request has a new connection to itself. */
  readonly pool: ConnectionPool | undefined;
  readonly acceptsBareLineFeeds: boolean;
}

export interface Answer extends CgiHead {
  readonly body: Readable;
}

/** The request was sent, and the connection closed before a byte of the answer. */
export class NoAnswer extends GatewayError {
  /** The connection had been idle, so the source may simply have been closing it. */
  readonly wasReused: boolean;

  constructor(message: string, wasReused: boolean) {
    super(502, message);
    this.wasReused = wasReused;
  }
}

export function forward(forwarding: Forwarding): Promise<Answer> {
  const { exchange, label, upload } = forwarding;
  const outgoing = createRequest(forwarding);
  const body = new PassThrough().on('error', () => {});
  let incoming: http.IncomingMessage | undefined;
  let hasHeard = (): boolean => false;

  // Nothing of the upload is read until there is a connection, so that it can still go to another source.
  outgoing.once('socket', (socket: BackendSocket) => {
    const { bytesRead } = socket;
    hasHeard = () => socket.bytesRead > bytesRead;
    socket.endsOnReset = upload.length > 0;
    outgoing.once('close', watchSilence(socket, exchange, label, exchange.idleSeconds));
    if (upload.length === 0) return void outgoing.end();
    // Sends the head now. flushHeaders() would encode its bytes a second time.
    outgoing.write('', 'latin1');
    pipeUpload(upload, outgoing, { end: true });
  });

  // Only a connection on which both sides have said everything goes back to the pool.
  const finish = (): void => {
    if (incoming?.complete && outgoing.writableFinished) incoming.unpipe().resume();
    else outgoing.destroy();
  };
  exchange.onEnd(finish);
  body.once('close', finish);

  return new Promise((resolve, reject) => {
    const fail = (error: Error): void => {
      if (!incoming?.complete) body.destroy(asGatewayError(error));
      if (error instanceof SourceDown) reject(error);
      else if (hasHeard() || !/^(?:ECONNRESET|EPIPE)$/.test(errorCode(error) ?? '')) reject(asGatewayError(error));
      else reject(new NoAnswer(`${label} closed without an answer: ${describeError(error)}.`, outgoing.reusedSocket));
    };
    outgoing.on('error', fail).once('close', () => incoming || fail(brokenAnswer('it ended before its head did')));
    outgoing.once('response', (response) => {
      response.on('error', () => fail(brokenAnswer('it ended before its body did')));
      try {
        resolve({ ...readResponseHead(response), body });
        incoming = response;
        response.pipe(body);
      } catch (error) {
        reject(error);
        response.destroy();
      }
    });
  });
}

function createRequest({ exchange, head, dial, pool, acceptsBareLineFeeds }: Forwarding): http.ClientRequest {
  const outgoing = http.request({
    method: exchange.method,
    path: head.target,
    // A flat list keeps order, case and repeats.
    headers: head.headers.flat() as unknown as http.OutgoingHttpHeaders,
    maxHeaderSize: MAX_CGI_HEAD_BYTES,
    insecureHTTPParser: acceptsBareLineFeeds,
    agent: pool,
    createConnection(_options, done) {
      dial().then((socket) => done(null, socket), done as (error: Error) => void);
      return undefined;
    },
  });
  // The size of the head is the limit. By default, headers past a count are dropped in silence.
  outgoing.maxHeadersCount = 0;
  return outgoing;
}
