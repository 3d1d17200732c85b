/** A timer that does not keep the process alive, and does not blame a client for the server's being busy. */
export class Deadline {
  #timer: NodeJS.Timeout | undefined;
  #milliseconds = 0;
  #onPassed: (() => void) | undefined;
  #serial = 0;

  /** Replaces the deadline that was set before. */
  set(milliseconds: number, onPassed: () => void): void {
    this.#onPassed = onPassed;
    this.#serial++;
    if (this.#timer && milliseconds === this.#milliseconds) {
      this.#timer.refresh();
      return;
    }
    clearTimeout(this.#timer);
    this.#milliseconds = milliseconds;
    this.#timer = setTimeout(() => this.#pass(), milliseconds).unref();
  }

  /** Timers run before sockets are read. After a busy spell, bytes that came in time get their turn first. */
  #pass(): void {
    const serial = this.#serial;
    setImmediate(() => this.#serial === serial && this.#onPassed?.());
  }

  /** Like `clear`, for a deadline that will soon be set again: the timer is kept for that. */
  suspend(): void {
    this.#onPassed = undefined;
  }

  clear(): void {
    this.suspend();
    clearTimeout(this.#timer);
    this.#timer = undefined;
  }
}
