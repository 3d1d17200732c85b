// One request to one source, over HTTP/1.1.
import { inBatch } from '../../http/batch.ts';
import type { Exchange } from '../../http/exchange.ts';
import type { Answer } from '../answer.ts';
import { BackendConnection } from '../backend-connection.ts';
import type { Dial } from '../connect.ts';
import { GatewayError } from '../gateway-error.ts';
import { pipeUpload, type Upload } from '../upload.ts';
import type { ConnectionPool } from './pool.ts';
import { encodeRequestHead, type RequestHead, USUALLY_BODILESS } from './request-head.ts';
import { ResponseDecoder } from './response-decoder.ts';
import { encodeHandshake } from './websocket.ts';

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
  /** Asks the source to switch. The head must be without Upgrade, and there must be no pool. */
  readonly wantsWebSocket?: boolean;
  /** How long the source may be silent within an event stream. */
  readonly streamIdleSeconds?: number;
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
  const { wantsWebSocket } = forwarding;
  const bytes = wantsWebSocket ? encodeHandshake(head) : encodeRequestHead(exchange.method, head, pool !== undefined);
  const idle = pool?.take();
  // Nothing of the upload is read until there is a connection, so that it can still go to another source.
  const connection = idle ?? new BackendConnection(await dial(), label);
  connection.endsOnReset = upload.length > 0;
  let isSent = false;
  const onPrelude = limitPreludes(exchange, label, () => isSent);
  const reception = connection.receive(
    exchange,
    (sink) => new ResponseDecoder(sink, exchange.method, isLenient, { wantsWebSocket, onPrelude }),
    // Only a connection on which both sides have said everything goes back to the pool.
    ({ status, surplus, keepAliveSeconds }) => {
      if (status === 101) {
        connection.release(surplus);
        return true;
      }
      if (surplus) pool?.distrust();
      // A body that the source has left unread would be taken for a request, and get an answer of its own.
      const mayBeUnread = upload.length > 0 && (status >= 300 || USUALLY_BODILESS.has(exchange.method));
      return isSent && !mayBeUnread && (pool?.offer(connection, keepAliveSeconds) ?? false);
    },
  );
  reception.streamIdleSeconds = forwarding.streamIdleSeconds ?? reception.streamIdleSeconds;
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
    const answer = await reception.answer;
    return answer.head.status === 101 ? { ...answer, switched: connection.socket } : answer;
  } catch (error) {
    if (!reception.isUnanswered) throw error;
    // A kept connection was lost before any of the request was written, so another can take it, whatever its method.
    if (connection.isBetweenRequests) return forward(forwarding);
    throw new NoAnswer(label, idle !== undefined);
  }
}

/** Interim responses keep the socket from being silent, so they get a time limit of their own, once all is sent. */
function limitPreludes(exchange: Exchange, label: string, isSent: () => boolean): () => void {
  let since: number | undefined;
  return () => {
    if (!isSent()) return;
    since ??= performance.now();
    if (performance.now() - since > 1000 * exchange.idleSeconds)
      throw new GatewayError(504, `${label} sent only interim responses for ${exchange.idleSeconds} s.`);
  };
}
