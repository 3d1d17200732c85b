import { WAIT_SECONDS } from './engine.ts';

/** Lets so many users in at a time, in the order in which they came. */
export class Turns {
  #free: number;
  readonly #waiting = new Set<() => void>();

  /** With a `complaint`, a wait has a limit, and fails with that text. */
  constructor(
    places: number,
    readonly complaint?: string,
  ) {
    this.#free = places;
  }

  get isWanted(): boolean {
    return this.#waiting.size > 0;
  }

  /** Each turn is ended by one call of `leave`. */
  async enter(): Promise<void> {
    if (this.#free > 0) {
      this.#free--;
      return;
    }
    await new Promise<void>((resolve, reject) => {
      const giveUp = () => {
        this.#waiting.delete(admit);
        reject(new Error(`Waited ${WAIT_SECONDS} seconds. ${this.complaint}`));
      };
      const timer = this.complaint ? setTimeout(giveUp, WAIT_SECONDS * 1000) : undefined;
      const admit = () => {
        clearTimeout(timer);
        resolve();
      };
      this.#waiting.add(admit);
    });
  }

  leave(): void {
    const [next] = this.#waiting;
    if (!next) this.#free++;
    else {
      this.#waiting.delete(next);
      next();
    }
  }

  async take<T>(body: () => Promise<T>): Promise<T> {
    await this.enter();
    try {
      return await body();
    } finally {
      this.leave();
    }
  }
}
