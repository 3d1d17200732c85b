import type { Runtime } from '../config/runtime.ts';
import { addressKey, storeOf } from './store.ts';

/**
 * Drops an address from this worker's cache, for every host of the site, and says whether it was there.
 * `path` and `query` are those of the request's target: the first decoded and normalised, the second as sent.
 */
export function purgeCache(runtime: Runtime, siteKey: string, path: string, query: string): boolean {
  return storeOf(runtime).purge(addressKey(siteKey, path, query));
}
