import type { TextStore } from './store.ts';

/** A search for one key's text, shared by all who ask for it meanwhile. */
interface Flight {
  text: Promise<string>;
  /** Set if the key changes meanwhile: what is being computed may rest on what was true before. */
  isOutdated: boolean;
}

/** The keys of a store that start with one prefix, with one computation at a time for each. */
export class Shelf {
  readonly #flights = new Map<string, Flight>();

  constructor(
    readonly store: TextStore,
    readonly prefix: string,
  ) {}

  get(key: string): Promise<string | undefined> {
    return this.store.get(this.prefix + key);
  }

  /** As `get`, but a store that fails is logged and done without. */
  peek(key: string): Promise<string | undefined> {
    return this.get(key).catch(report);
  }

  set(key: string, text: string, seconds: number): Promise<void> {
    this.#outdate(key);
    return seconds > 0 ? this.store.set(this.prefix + key, text, seconds) : this.store.delete(this.prefix + key);
  }

  delete(key: string): Promise<void> {
    this.#outdate(key);
    return this.store.delete(this.prefix + key);
  }

  increment(key: string, by: number, seconds: number): Promise<number> {
    this.#outdate(key);
    return this.store.increment(this.prefix + key, by, seconds);
  }

  async clear(start: string): Promise<void> {
    for (const key of this.#flights.keys()) if (key.startsWith(start)) this.#outdate(key);
    for (const key of await this.store.keys(this.prefix + start)) await this.store.delete(key);
  }

  /** The stored text, or else that of `compute`. A store that fails is logged and done without. */
  remember(key: string, seconds: number, compute: () => Promise<string>): Promise<string> {
    const running = this.#flights.get(key);
    if (running) return running.text;
    const find = async (): Promise<string> => {
      const stored = await this.peek(key);
      if (stored !== undefined) return stored;
      const text = await compute();
      if (!flight.isOutdated) await this.store.set(this.prefix + key, text, seconds).catch(report);
      return text;
    };
    const land = (): unknown => flight.isOutdated || this.#flights.delete(key);
    const flight: Flight = { text: find().finally(land), isOutdated: false };
    this.#flights.set(key, flight);
    return flight.text;
  }

  #outdate(key: string): void {
    const flight = this.#flights.get(key);
    if (flight) flight.isOutdated = true;
    this.#flights.delete(key);
  }
}

function report(error: unknown): undefined {
  console.error("The cache's store failed, and was done without: %s", String(error));
  return undefined;
}
