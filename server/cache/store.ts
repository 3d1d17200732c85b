import { LRUCache } from 'lru-cache';
import type { Runtime } from '../config/runtime.ts';
import type { HeaderList } from '../http/exchange.ts';
import type { Handler } from '../modules/module.ts';

export const MAX_BODY_BYTES = 2 * 1024 * 1024;
const MAX_STORED_BYTES = 32 * 1024 * 1024;
const MAX_ARRIVING_BYTES = 16 * 1024 * 1024;
const MAX_VARIANTS = 16;
/** A guess at what a variant's objects take, so that empty bodies count too. */
const OVERHEAD_BYTES = 1024;

/** One of the responses to an address. */
export interface Variant {
  /** Rules may send one address to different handlers, by a header or by the client's address. */
  readonly handler: Handler | undefined;
  /** The request's headers that Vary names. */
  readonly selectors: readonly (readonly [name: string, value: string | undefined])[];
  readonly headers: HeaderList;
  readonly body: Buffer;
  /** Both in milliseconds since 1970. */
  readonly madeAt: number;
  readonly expiresAt: number;
}

/** A response on its way in. */
export interface Arrival {
  readonly key: string;
  /** What has come so far. Undefined once it is known that the response will not be kept. */
  chunks: Buffer[] | undefined;
  bytes: number;
}

/** One worker's responses, for all of its sites. The least recently used make room. */
export class ResponseStore {
  readonly #stored = new LRUCache<string, readonly Variant[]>({ maxSize: MAX_STORED_BYTES, sizeCalculation: weigh });
  readonly #arrivals = new Set<Arrival>();
  #arrivingBytes = 0;

  /** The fresh variants, newest first. */
  get(key: string): Variant[] {
    const now = Date.now();
    return this.#stored.get(key)?.filter(({ expiresAt }) => expiresAt > now) ?? [];
  }

  /** Call before the handler runs, so that a purge in the meantime also drops what it is making. */
  expect(key: string): Arrival {
    const arrival = { key, chunks: [], bytes: 0 };
    this.#arrivals.add(arrival);
    return arrival;
  }

  append(arrival: Arrival, chunk: Buffer): void {
    if (!arrival.chunks) return;
    arrival.chunks.push(chunk);
    arrival.bytes += chunk.length;
    this.#arrivingBytes += chunk.length;
    if (arrival.bytes > MAX_BODY_BYTES || this.#arrivingBytes > MAX_ARRIVING_BYTES) this.abandon(arrival);
  }

  complete(arrival: Arrival, facts: Omit<Variant, 'body'>): void {
    if (!arrival.chunks) return;
    // Memory of its own: a slice of Node's shared pool would hold on to more than is counted.
    const body = Buffer.alloc(arrival.bytes);
    arrival.chunks.reduce((at, chunk) => at + chunk.copy(body, at), 0);
    this.#stored.set(arrival.key, [{ ...facts, body }, ...this.get(arrival.key)].slice(0, MAX_VARIANTS));
    this.abandon(arrival);
  }

  abandon(arrival: Arrival): void {
    if (this.#arrivals.delete(arrival)) this.#arrivingBytes -= arrival.bytes;
    arrival.chunks = undefined;
  }

  /** Whether anything was stored under a key with this start. */
  purge(prefix: string): boolean {
    for (const arrival of this.#arrivals) if (arrival.key.startsWith(prefix)) this.abandon(arrival);
    const keys = [...this.#stored.keys()].filter((key) => key.startsWith(prefix));
    for (const key of keys) this.#stored.delete(key);
    return keys.length > 0;
  }
}

function weigh(variants: readonly Variant[], key: string): number {
  const weighOne = ({ body, headers, selectors }: Variant): number =>
    OVERHEAD_BYTES + body.length + [...headers, ...selectors].join().length;
  return variants.reduce((sum, variant) => sum + weighOne(variant), key.length);
}

const stores = new WeakMap<Runtime, ResponseStore>();

/** A reload brings a new runtime, and so an empty store. */
export function storeOf(runtime: Runtime): ResponseStore {
  const store = stores.get(runtime) ?? new ResponseStore();
  stores.set(runtime, store);
  return store;
}

/** The start of every key for an address. None of the parts can hold a line break. */
export function addressKey(siteKey: string, path: string, query: string): string {
  return `${siteKey}\n${path}\n${query}\n`;
}
