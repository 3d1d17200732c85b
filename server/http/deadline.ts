/** A timer that does not keep the process alive, and does not blame a client for the server's being busy. */
export class Deadline {
  #timer: NodeJS.Timeout | undefined;

  /** Replaces the deadline that was set before. */
  set(milliseconds: number, onPassed: () => void): void {
    this.clear();
    // Timers run before sockets are read. After a busy spell, bytes that came in time get their turn first.
    const timer = setTimeout(() => setImmediate(() => this.#timer === timer && onPassed()), milliseconds);
    this.#timer = timer.unref();
  }

  clear(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
  }
}
