// One request to one source, over HTTP/1.1.
import { inBatch } from '../../http/batch.ts';
import type { Exchange } from '../../http/exchange.ts';
import type { Answer } from '../answer.ts';
import { BackendConnection } from '../backend-connection.ts';
import type { Dial } from '../connect.ts';
import { GatewayError } from '../gateway-error.ts';
import { pipeUpload, type Upload } from '../upload.ts';
import type { ConnectionPool } from './pool.ts';
import { encodeRequestHead, type RequestHead } from './request-head.ts';
import { ResponseDecoder } from './response-decoder.ts';

export interface Forwarding {
  readonly exchange: Exchange;
  readonly label: string;
  readonly head: RequestHead;
  readonly upload: Upload;
  readonly dial: Dial;
  /** Without one, the request has a new connection to itself. */
  readonly pool: ConnectionPool | undefined;
  /** Accept bare line feeds and folded lines in the head of the response. */
  readonly isLenient: boolean;
}

/** The request was sent, and the connection closed before a byte of the answer. */
export class NoAnswer extends GatewayError {
  /** The connection had been idle, so the source may simply have been closing it. */
  readonly wasReused: boolean;

  constructor(label: string, wasReused: boolean) {
    super(502, `${label} closed without an answer.`);
    this.wasReused = wasReused;
  }
}

export async function forward(forwarding: Forwarding): Promise<Answer> {
  const { exchange, label, head, upload, dial, pool, isLenient } = forwarding;
  const bytes = encodeRequestHead(exchange.method, head, pool !== undefined);
  const idle = pool?.take();
  // Nothing of the upload is read until there is a connection, so that it can still go to another source.
  const connection = idle ?? new BackendConnection(await dial(), label);
  connection.endsOnReset = upload.length > 0;
  let isSent = false;
  const reception = connection.receive(
    exchange,
    (sink) => new ResponseDecoder(sink, exchange.method, isLenient),
    // Only a connection on which both sides have said everything goes back to the pool.
    (decoder) => isSent && (pool?.offer(connection, decoder.keepAliveSeconds) ?? false),
  );
  inBatch(() => {
    if (!reception.isActive) return;
    connection.write(bytes);
    isSent = upload.length === 0;
    if (isSent) return;
    pipeUpload(upload, connection.socket, { end: false }).once('end', () => {
      isSent = true;
    });
  });

  try {
    return await reception.answer;
  } catch (error) {
    if (!reception.isUnanswered) throw error;
    // A kept connection was lost before any of the request was written, so another can take it, whatever its method.
    if (connection.isBetweenRequests) return forward(forwarding);
    throw new NoAnswer(label, idle !== undefined);
  }
}
