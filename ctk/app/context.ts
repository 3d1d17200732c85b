import type { Config } from '../config/index.ts';
import type { Cookies } from './cookies.ts';
import type { Post } from './post.ts';
import type { RequestInfo } from './request.ts';
import { requireScope } from './scope.ts';
import type { Session } from './session.ts';

/** A route's groups, by position from 0 and by name. One that took no part in the match is empty. */
export type Params = readonly string[] & Readonly<Record<string, string>>;

/** What a handler is given. */
export interface Context<Data = undefined> {
  /** The fields, as the route's validation returned them. */
  data: Data;
  params: Params;
  request: RequestInfo;
  post: Post;
  cookie: Cookies;
  session: Session;
  cfg: Config;
}

/** Stands for one part of whichever request is being handled where it is used. */
function ambient<Name extends 'request' | 'post' | 'cookie' | 'session'>(name: Name): Context[Name] {
  const current = (): object => requireScope(`"${name}"`).context[name];
  return new Proxy({} as Context[Name], {
    get(_, property) {
      // Tools that inspect a module's exports ask these of everything, outside any request.
      if (typeof property === 'symbol' || property === 'then' || property === 'toJSON') return undefined;
      const target = current();
      if (!(property in target))
        throw new TypeError(`There is no ${name}.${property}. Did you mean ${name}.get('${property}')?`);
      const value: unknown = Reflect.get(target, property);
      return typeof value === 'function' ? value.bind(target) : value;
    },
    set(_, property) {
      throw new TypeError(`Cannot assign to ${name}.${String(property)}. Where it can change, use ${name}.set().`);
    },
  });
}

/** The current request. Example: `request.query.get('page')` */
export const request: RequestInfo = ambient('request');
/** The current request's fields. Example: `post.get('city', 'Bilbao')` */
export const post: Post = ambient('post');
/** The current request's cookies. Example: `cookie.set('theme', 'dark')` */
export const cookie: Cookies = ambient('cookie');
/** The current request's session. Example: `session.set('user', 'ane')` */
export const session: Session = ambient('session');
