import type { Socket } from 'node:net';
import { type FastHead, readFastHead } from './fast-head.ts';
import { readDirectly } from './socket-io.ts';

interface Receiver {
  /** A request is being answered, so the next must wait. */
  readonly isBusy: boolean;
  receivePlain(head: FastHead): void;
  /** The lane has given the socket up for good. Its next bytes start a request. */
  changeLane(): void;
}

/** Reads a connection for as long as its requests are whole and plain. What it has not used goes back in the socket. */
export class FastLane {
  readonly #socket: Socket;
  readonly #receiver: Receiver;
  readonly #stopReading: () => void;
  #isWaiting = false;

  constructor(socket: Socket, receiver: Receiver) {
    this.#socket = socket;
    this.#receiver = receiver;
    this.#stopReading = readDirectly(socket, (bytes, length) => this.#read(bytes.toString('latin1', 0, length)));
  }

  #read(text: string): void {
    let start = 0;
    // After the last response, whatever comes is dropped.
    while (start < text.length && this.#socket.writable) {
      if (this.#receiver.isBusy) {
        this.#putBack(text, start);
        this.#isWaiting = true;
        return;
      }
      const head = readFastHead(text, start);
      if (!head) {
        this.#stopReading();
        this.#putBack(text, start);
        this.#receiver.changeLane();
        return;
      }
      start = head.end;
      this.#receiver.receivePlain(head);
    }
  }

  /** Nothing more is read meanwhile, so a client cannot get further ahead than the system's buffers allow. */
  #putBack(text: string, start: number): void {
    this.#socket.pause().unshift(Buffer.from(text.slice(start), 'latin1'));
  }

  /** For the receiver to call when it is no longer busy. */
  proceed(): void {
    if (!this.#isWaiting) return;
    this.#isWaiting = false;
    this.#socket.resume();
  }
}
