/** Runs the changes to one key in the order that they were asked for, and those to different keys at once. */
export class KeyTurns {
  /** The last change to each key that has not ended yet. */
  readonly #last = new Map<string, Promise<unknown>>();

  take<T>(key: string, change: () => Promise<T>): Promise<T> {
    const result = (this.#last.get(key)?.then(change, change) ?? change()).finally(() => {
      if (this.#last.get(key) === result) this.#last.delete(key);
    });
    this.#last.set(key, result);
    return result;
  }

  /** Resolves when all that were asked for so far have ended, well or not. */
  ended(): Promise<unknown> {
    return Promise.allSettled(this.#last.values());
  }
}
