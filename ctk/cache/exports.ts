export { Cache, type CacheOptions } from './cache.ts';
export { diskStore } from './disk-store.ts';
export { memoryStore } from './memory-store.ts';
export type { PageCacheOptions } from './pages.ts';
export type { TextStore } from './store.ts';
