import type { SessionSettings, SessionStore } from '../app/session.ts';
import type { ReplicaLink } from './link.ts';
import { RedisStore } from './store.ts';

/** About 200,000 logins. Without a limit, any visitor could fill a Redis that the web servers need too. */
const DEFAULT_MAX_BYTES = 128 * 2 ** 20;

/** Each use renews a session, so when they take too much room, the one that was idle longest ends. */
export function redisSessionStore(
  link: ReplicaLink,
  { cookieName, idleSeconds, maxBytes = DEFAULT_MAX_BYTES }: SessionSettings,
): SessionStore {
  // With the cookie's name, an id from one application opens nothing in another that has the same secret.
  const store = new RedisStore(link, `sessions:${cookieName}`, maxBytes);
  const seconds = idleSeconds || Infinity;
  // A store can list its keys, and nothing should be able to list the ids.
  const keyOf = (id: string): string => link.digest(id);
  return {
    get: (id) => store.renew(keyOf(id), seconds),
    set: (id, json) => store.set(keyOf(id), json, seconds),
    delete: (id) => store.delete(keyOf(id)),
    update: (id, change) => store.update(keyOf(id), change, seconds),
  };
}
