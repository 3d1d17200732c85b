const PER_CLIENT = 5;
/** Each attempt costs a slow hash, and one guesser can have many addresses. */
const IN_ALL = 100;
const WINDOW_MS = 60_000;

/** The limit on guessing the password. */
export class Attempts {
  #recent: { client: string; time: number }[] = [];

  /** Counts an attempt, unless there have been too many in the last minute. */
  allow(client: string): boolean {
    const time = Date.now();
    this.#recent = this.#recent.filter((attempt) => time - attempt.time < WINDOW_MS);
    const own = this.#recent.filter((attempt) => attempt.client === client);
    if (own.length >= PER_CLIENT || this.#recent.length >= IN_ALL) return false;
    this.#recent.push({ client, time });
    return true;
  }
}
