/**
 * Text under keys, for a `Cache` and for tickets. A store may drop any entry to make room.
 *
 * @example const store: TextStore = diskStore('/var/cache/shop');
 */
export interface TextStore {
  get(key: string): Promise<string | undefined>;
  /** `seconds` is above 0, and may be `Infinity`. */
  set(key: string, text: string, seconds: number): Promise<void>;
  delete(key: string): Promise<void>;
  /** The keys that start with `prefix`, in any order. */
  keys(prefix: string): Promise<string[]>;
  /** Adds to a whole number in one step. A missing one starts from 0 and lives for `seconds`; another keeps its end. */
  increment(key: string, by: number, seconds: number): Promise<number>;
}

/** The outcome of waiting for one's turn to compute a key. */
export interface Claim {
  /** Set if another has computed it meanwhile. */
  text: string | undefined;
  /** Stores the result, unless the key was changed or deleted since the claim. */
  keep(text: string, seconds: number): Promise<unknown>;
  release(): void;
}

/** A store that also arranges the computations of the processes that share it. */
export interface SharedStore extends TextStore {
  claim(key: string): Promise<Claim>;
  clear(prefix: string): Promise<void>;
}

/** What the stores in memory and on disk keep under a key. */
export interface Entry {
  text: string;
  /** In milliseconds since 1970. */
  until: number;
}

export function newEntry(text: string, seconds: number): Entry {
  return { text, until: Math.min(Date.now() + seconds * 1000, Number.MAX_SAFE_INTEGER) };
}

export function isLive({ until }: Pick<Entry, 'until'>): boolean {
  return Date.now() < until;
}

export function incremented(entry: Entry | undefined, by: number, seconds: number): Entry {
  const { text, until } = entry ?? newEntry('0', seconds);
  if (!/^-?\d+$/.test(text)) throw new TypeError('Only a whole number can be incremented, and this key holds none.');
  const sum = Number(text) + by;
  if (!Number.isSafeInteger(sum)) throw new RangeError('The counter would grow past the largest safe integer.');
  return { text: String(sum), until };
}
