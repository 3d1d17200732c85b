import type { Socket } from 'node:net';
import type { Exchange } from '../http/exchange.ts';
import { errorCode } from '../system-error.ts';
import { type Answer, type AnswerHead, type AnswerSink, type Decoder, Delivery, type Tap } from './answer.ts';
import { asGatewayError, brokenAnswer } from './gateway-error.ts';
import { isEventStream } from './headers.ts';
import { STREAM_IDLE_SECONDS } from './silence.ts';

const RESET = /^(?:ECONNRESET|EPIPE)$/;
/** Shared, since errors are dear to build and nobody is left to read this one. */
const ABANDONED = brokenAnswer('it was not waited for');

/** The reading of one answer. Once that is over it leaves the socket alone, since another request may have it. */
export class Reception<Own extends Decoder> implements Tap {
  readonly exchange: Exchange;
  isActive = true;
  /** The source closed or reset the connection before a byte of the answer. */
  isUnanswered = false;
  /** How long the source may be silent if its answer is an event stream. A longer timeout of the rule's stands. */
  streamIdleSeconds = STREAM_IDLE_SECONDS;
  readonly #socket: Socket;
  readonly #delivery: Delivery;
  readonly #decoder: Own;
  readonly #keep: (decoder: Own) => boolean;
  #hasHeard = false;

  constructor(socket: Socket, exchange: Exchange, decode: (sink: AnswerSink) => Own, keep: (decoder: Own) => boolean) {
    this.exchange = exchange;
    this.#socket = socket;
    this.#delivery = new Delivery(exchange.method, this);
    this.#decoder = decode(this.#delivery);
    this.#keep = keep;
  }

  get answer(): Promise<Answer> {
    return this.#delivery.answer;
  }

  read(bytes: Buffer): void {
    this.#hasHeard = true;
    try {
      this.#decoder.write(bytes);
    } catch (error) {
      this.#fail(error as Error);
      return;
    }
    // Before the flush, whose reader may end the exchange.
    if (this.#decoder.isDone) {
      this.isActive = false;
      if (!this.#keep(this.#decoder)) this.#socket.destroy();
    }
    if (!this.#delivery.flush() && this.isActive) this.#socket.pause();
  }

  lose(error: Error | undefined): void {
    if (!this.isActive) return;
    this.isUnanswered = !this.#hasHeard && (!error || RESET.test(errorCode(error) ?? ''));
    try {
      if (error) throw asGatewayError(error);
      this.#decoder.end();
    } catch (failure) {
      this.#fail(failure as Error);
      return;
    }
    this.isActive = false;
    this.#delivery.flush();
  }

  expectStream({ headers }: AnswerHead): void {
    if (this.isActive && isEventStream(headers))
      this.#socket.setTimeout(1000 * Math.max(this.streamIdleSeconds, this.exchange.idleSeconds));
  }

  resume(): void {
    if (this.isActive) this.#socket.resume();
  }

  abandon(): void {
    if (this.isActive) this.#fail(ABANDONED);
  }

  #fail(error: Error): void {
    this.isActive = false;
    this.#socket.destroy();
    this.#delivery.fail(error);
  }
}
