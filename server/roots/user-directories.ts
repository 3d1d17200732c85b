// `/~name/`, served from a directory in that user's home.
import { LRUCache } from 'lru-cache';
import { findUser } from '../accounts.ts';
import { addSlash, type Outcome, status } from '../pipeline/outcome.ts';
import type { Request } from '../pipeline/request.ts';
import { withoutFinalSlash } from '../text/url.ts';

/** Each look-up starts a program, and a visitor can invent any number of names. */
const MAX_LOOKUPS_AT_ONCE = 16;
const MAX_NAME_LENGTH = 255;

/** Empty for a name that has no home. */
const homes = new LRUCache<string, string>({ max: 1000, ttl: 60_000 });
const lookups = new Map<string, Promise<string>>();

export function enterUserDirectory(request: Request): Outcome | undefined | Promise<Outcome | undefined> {
  const { site, path } = request;
  const directory = site.userDirectory?.path;
  if (directory === undefined || !path.startsWith('/~')) return undefined;
  const end = path.indexOf('/', 1);
  const name = path.slice(2, end < 0 ? undefined : end);
  if (!name) return status(400);
  if (name.length > MAX_NAME_LENGTH) return status(404);
  if (end < 0) return addSlash(request);

  const enter = (home: string): Outcome | undefined => {
    if (!home) return status(404);
    request.userPrefix = path.slice(0, end);
    request.userRoot = withoutFinalSlash(home) + directory;
    request.path = path.slice(end);
    return undefined;
  };
  const known = homes.get(name);
  if (known !== undefined) return enter(known);
  if (!lookups.has(name) && lookups.size >= MAX_LOOKUPS_AT_ONCE) return status(503, [['Retry-After', '1']]);
  const lookup = lookups.get(name) ?? findHome(name).finally(() => lookups.delete(name));
  lookups.set(name, lookup);
  return lookup.then(enter);
}

async function findHome(name: string): Promise<string> {
  const user = await findUser(name);
  // A user's number, or another spelling, would be a second address for the same files.
  const home = user?.name === name && user.home.startsWith('/') ? user.home : '';
  homes.set(name, home);
  return home;
}
