// A back end's answer, on its way from the protocol's decoder to the pipeline.
import type { Socket } from 'node:net';
import { Readable } from 'node:stream';
import type { HeaderList } from '../http/exchange.ts';

export interface AnswerHead {
  readonly status: number;
  /** The script gave a status, and did not leave it to the default. */
  readonly statesStatus?: true;
  /** One character for each byte. */
  readonly headers: HeaderList;
  readonly length: number | undefined;
}

export interface Answer {
  readonly head: AnswerHead;
  /** A buffer if all of it came with the head. */
  readonly body: Buffer | Readable;
  /** The connection, after a 101 that was asked for. It is paused, and whoever asked must close it. */
  readonly switched?: Socket;
}

/** Takes the parts of an answer, in this order. */
export interface AnswerSink {
  begin(head: AnswerHead): void;
  write(bytes: Buffer): void;
  end(): void;
}

/** Reads what a back end sends, cut anywhere. Both methods throw a `GatewayError` if that is not a proper answer. */
export interface Decoder {
  /** Nothing more is wanted from the connection. */
  readonly isDone: boolean;
  /** The bytes are only lent: their buffer is used again for the next read. */
  write(bytes: Buffer): void;
  /** The back end has closed the connection. */
  end(): void;
}

/** How the reader of a streamed body controls its source. */
export interface Tap {
  /** The body that follows this head will take more reads. */
  expectStream(head: AnswerHead): void;
  resume(): void;
  /** The reader wants no more. */
  abandon(): void;
}

/** Collects what one read holds, and then passes it on. Only a body that takes several reads costs a stream. */
export class Delivery implements AnswerSink {
  readonly answer: Promise<Answer>;
  readonly #tap: Tap;
  readonly #isForHead: boolean;
  #resolve!: (answer: Answer) => void;
  #reject!: (error: Error) => void;
  #head: AnswerHead | undefined;
  #pieces: Buffer[] = [];
  #stream: Readable | undefined;
  #state: 'open' | 'whole' | 'closed' = 'open';

  constructor(method: string, tap: Tap) {
    this.#tap = tap;
    this.#isForHead = method === 'HEAD';
    this.answer = new Promise((resolve, reject) => {
      this.#resolve = resolve;
      this.#reject = reject;
    });
  }

  begin(head: AnswerHead): void {
    this.#head = head;
  }

  write(bytes: Buffer): void {
    if (this.#state === 'open' && bytes.length > 0) this.#pieces.push(bytes);
  }

  end(): void {
    if (this.#state === 'open') this.#state = 'whole';
  }

  /** Must follow each read, since the pieces are only lent. False asks for a pause until the tap is resumed. */
  flush(): boolean {
    const head = this.#head;
    if (!head || this.#state === 'closed') return true;
    const bytes = Buffer.concat(this.#pieces);
    this.#pieces = [];
    const isWhole = this.#state === 'whole';
    if (isWhole) this.#state = 'closed';

    // A buffer is taken to have the length of the content, which is not so for HEAD or for an answer cut short.
    if (isWhole && !this.#stream && !this.#isForHead && bytes.length === (head.length ?? bytes.length)) {
      this.#resolve({ head, body: bytes });
      return true;
    }
    const stream = this.#stream ?? this.#startStream(head);
    const hasRoom = bytes.length === 0 || stream.push(bytes);
    if (isWhole) stream.push(null);
    return hasRoom || isWhole;
  }

  /** An answer that is already whole stands. */
  fail(error: Error): void {
    if (this.#state === 'whole') this.flush();
    if (this.#state === 'closed') return;
    this.#state = 'closed';
    // Whoever asked may have thrown before awaiting the answer, and an unhandled rejection would end the process.
    this.answer.catch(() => {});
    if (this.#stream) this.#stream.destroy(error);
    else this.#reject(error);
  }

  #startStream(head: AnswerHead): Readable {
    const body = new Readable({
      read: () => this.#tap.resume(),
      destroy: (error, done) => {
        if (this.#state === 'open') this.#tap.abandon();
        done(error);
      },
    });
    this.#stream = body.on('error', () => {});
    this.#tap.expectStream(head);
    this.#resolve({ head, body });
    return body;
  }
}
