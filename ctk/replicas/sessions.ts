import type { SessionStore } from '../app/session.ts';
import { expiryMs } from './expiry.ts';
import type { ReplicaLink } from './link.ts';

/** Of the keys and the values. */
const VERSION = 1;

/** Writes, or with no text deletes, if the key still holds what was read. No two seals are alike, so that is proof. */
const SWAP = `
if (redis.call('GET', KEYS[1]) or '') ~= ARGV[1] then return 0 end
if ARGV[2] == '' then redis.call('DEL', KEYS[1]) else redis.call('SET', KEYS[1], ARGV[2], 'PX', ARGV[3]) end
return 1`;

export function redisSessionStore(link: ReplicaLink, cookieName: string, idleSeconds: number): SessionStore {
  const idleMs = expiryMs(idleSeconds || Infinity);
  // With the cookie's name, an id from one application opens nothing in another that has the same secret.
  const keyOf = (id: string): string => `${link.root}:session:${VERSION}:${link.digest(cookieName, id)}`;
  const read = (key: string) => link.call((redis) => redis.send<string | null>('GETEX', key, 'PX', idleMs));
  return {
    async get(id) {
      const key = keyOf(id);
      return link.open(key, await read(key));
    },
    set(id, json) {
      const key = keyOf(id);
      return link.call((redis) => redis.send('SET', key, link.seal(key, json), 'PX', idleMs));
    },
    delete: (id) => link.call((redis) => redis.send('DEL', keyOf(id))),
    async update(id, change) {
      const key = keyOf(id);
      for (;;) {
        const old = await read(key);
        const json = change(link.open(key, old));
        const args = [old ?? '', json === undefined ? '' : link.seal(key, json), idleMs];
        if (await link.call((redis) => redis.evaluate(SWAP, [key], args))) return;
      }
    },
  };
}
