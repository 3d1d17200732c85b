import { StoreAwayError } from '../replicas/away.ts';
import type { SharedStore, TextStore } from './store.ts';

/** A search for one key's text, shared by all who ask for it meanwhile. */
interface Flight {
  text: Promise<string>;
  /** Set if the key changes meanwhile: what is being computed may rest on what was true before. */
  isOutdated: boolean;
}

/** The keys of a store that start with one prefix, with one computation at a time for each. */
export class Shelf {
  readonly #flights = new Map<string, Flight>();

  /** `shared` is the same store, if other processes' computations count too. */
  constructor(
    readonly store: TextStore,
    readonly prefix: string,
    readonly shared?: SharedStore,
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
    if (this.shared) return this.shared.clear(this.prefix + start);
    for (const key of await this.store.keys(this.prefix + start)) await this.store.delete(key);
  }

  /** The stored text, or else that of `compute`. A store that fails is logged and done without. */
  remember(key: string, seconds: number, compute: () => Promise<string>): Promise<string> {
    const running = this.#flights.get(key);
    if (running) return running.text;
    const find = async (): Promise<string> => {
      const stored = await this.peek(key);
      if (stored !== undefined) return stored;
      if (this.shared) return computeOnce(this.shared, this.prefix + key, seconds, compute);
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

async function computeOnce(store: SharedStore, key: string, seconds: number, compute: () => Promise<string>) {
  const claim = await store.claim(key).catch(report);
  try {
    if (claim?.text !== undefined) return claim.text;
    const text = await compute();
    // Without a claim, nothing says whether another process has deleted the key meanwhile.
    await claim?.keep(text, seconds).catch(report);
    return text;
  } finally {
    claim?.release();
  }
}

function report(error: unknown): undefined {
  if (error instanceof StoreAwayError) return undefined;
  console.error("The cache's store failed, and was done without: %s", String(error));
  return undefined;
}
