import { LRUCache } from 'lru-cache';
import { checkMaxBytes } from '../app/sizes.ts';
import { type Entry, incremented, isLive, newEntry, type TextStore } from './store.ts';

export const DEFAULT_MAX_BYTES = 64 * 2 ** 20;
const BYTES_OF_AN_ENTRY = 200;

/**
 * A store in this process. When it is full, what was used longest ago goes.
 *
 * @example new Cache({ store: memoryStore({ maxBytes: 8e6 }) })
 */
export function memoryStore({ maxBytes = DEFAULT_MAX_BYTES }: { maxBytes?: number } = {}): TextStore {
  checkMaxBytes(maxBytes);
  const entries = new LRUCache<string, Entry>({
    maxSize: maxBytes,
    sizeCalculation: ({ text }, key) => 2 * (key.length + text.length) + BYTES_OF_AN_ENTRY,
  });
  const read = (key: string): Entry | undefined => {
    const entry = entries.get(key);
    if (!entry || isLive(entry)) return entry;
    entries.delete(key);
    return undefined;
  };
  return {
    get: async (key) => read(key)?.text,
    set: async (key, text, seconds) => void entries.set(key, newEntry(text, seconds)),
    delete: async (key) => void entries.delete(key),
    keys: async (prefix) =>
      [...entries].flatMap(([key, entry]) => (key.startsWith(prefix) && isLive(entry) ? key : [])),
    async increment(key, by, seconds) {
      const entry = incremented(read(key), by, seconds);
      entries.set(key, entry);
      return Number(entry.text);
    },
  };
}
