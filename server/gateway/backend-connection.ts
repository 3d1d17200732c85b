import type { Socket } from 'node:net';
import type { Exchange } from '../http/exchange.ts';
import { readDirectly, writeDirectly } from '../http/socket-io.ts';
import type { AnswerSink, Decoder } from './answer.ts';
import { BackendSocket } from './backend-socket.ts';
import { Reception } from './reception.ts';
import { judgeSilence } from './silence.ts';

/** What some servers say as they close an idle connection. */
const FAREWELL = /^HTTP\/1\.[01] 408/;

/** A connection to a source, which carries one request at a time. Between two, any byte from the source closes it. */
export class BackendConnection {
  readonly socket: Socket;
  /** An answer has ended, and the next request is not yet written. What arrives now cannot be the answer to that. */
  isBetweenRequests = false;
  /** Called if the source sends bytes between two requests. */
  onSurplus: (() => void) | undefined;
  readonly #label: string;
  readonly #stopReading: () => void;
  #isReleased = false;
  /** The answer that is awaited. */
  #reception: Pick<Reception<Decoder>, 'exchange' | 'isActive' | 'read' | 'lose'> | undefined;

  constructor(socket: Socket, label: string) {
    this.socket = socket;
    this.#label = label;
    this.#stopReading = readDirectly(socket, (bytes, length) => {
      if (this.#reception?.isActive && !this.isBetweenRequests) this.#reception.read(bytes.subarray(0, length));
      else this.#refuseSurplus(bytes.toString('latin1', 0, Math.min(length, 16)));
    });
    socket.on('end', () => this.#isReleased || this.#lose()).on('error', (error) => this.#lose(error));
    socket.on('timeout', () => {
      if (this.#reception?.isActive) judgeSilence(socket, this.#reception.exchange, this.#label);
    });
  }

  /** It is open, and nothing waits in it in either direction. */
  get isClean(): boolean {
    const { socket } = this;
    return socket.writable && socket.writableLength === 0 && socket.readableLength === 0;
  }

  /** See `BackendSocket`. */
  set endsOnReset(value: boolean) {
    if (this.socket instanceof BackendSocket) this.socket.endsOnReset = value;
  }

  write(bytes: Buffer): void {
    this.isBetweenRequests = false;
    const written = writeDirectly(this.socket, bytes);
    if (written < bytes.length) this.socket.write(bytes.subarray(written));
  }

  /**
   * Reads one answer, which fails with a 504 when the source stays silent. The connection is then closed, unless the
   * answer was read to its end and `keep` says that it has taken the connection.
   */
  receive<Own extends Decoder>(
    exchange: Exchange,
    decode: (sink: AnswerSink) => Own,
    keep?: (decoder: Own) => boolean,
  ): Reception<Own> {
    this.socket.setTimeout(exchange.idleSeconds * 1000);
    const reception = new Reception(this.socket, exchange, decode, (decoder) => {
      this.#reception = undefined;
      this.isBetweenRequests = true;
      return keep?.(decoder) ?? false;
    });
    this.#reception = reception;
    exchange.onEnd(() => reception.abandon());
    return reception;
  }

  /** Once an answer has ended, makes the socket a plain, paused stream that starts with `unread`. */
  release(unread: Buffer | undefined): void {
    this.#isReleased = true;
    this.#stopReading();
    this.socket.allowHalfOpen = true;
    this.socket.setTimeout(0).pause();
    if (unread) this.socket.unshift(unread);
  }

  #refuseSurplus(beginning: string): void {
    this.#lose();
    if (!FAREWELL.test(beginning)) this.onSurplus?.();
  }

  #lose(error?: Error): void {
    this.socket.destroy();
    this.#reception?.lose(error);
    this.#reception = undefined;
  }
}
