// Decides which requests may share a page, and under which key.
import { AsyncLocalStorage } from 'node:async_hooks';
import { hash } from 'node:crypto';
import { serialize } from 'cookie';
import { findAsset } from '../app/assets.ts';
import { isCommand } from '../app/commands.ts';
import type { Context } from '../app/context.ts';
import { development } from '../app/development.ts';
import { HTTPResponse } from '../app/responses.ts';
import { requireScope } from '../app/scope.ts';
import { hasFlash } from '../flash/flash.ts';
import { currentLanguage } from '../i18n/languages.ts';
import { REGION_HEADER, SCRIPT_HEADER } from '../protocol.ts';
import { THEME_COOKIE } from '../widgets/page.ts';
import type { Shelf } from './shelf.ts';
import { type Likeness, renderForStranger, type SharedPage, type Unshared } from './stranger.ts';
import { decodeValue, encodeValue } from './values.ts';

export interface PageCacheOptions {
  /** Request headers that the handler may read. Each value has its own copy of the page. */
  headers?: readonly string[];
  /** The same, for cookies. */
  cookies?: readonly string[];
  /** Gives the shared copy to those who have a session or send credentials, too. By default they get their own page. */
  everyone?: boolean;
}

interface CachedRoute extends PageCacheOptions {
  findShelf(): Shelf;
  seconds: number;
  /** Tells the handlers of one cache apart, since a route may choose between two of them. */
  position: number;
}

type PageHandler = (context: Context<unknown>) => unknown;

const MAX_PATH_LENGTH = 1000;
/** A user may also be known through an AsyncLocalStorage of the application's, so the stranger starts from here. */
const outsideRequests = AsyncLocalStorage.snapshot();

export function cachedHandler(
  handler: PageHandler,
  route: CachedRoute,
): (context: Context<unknown>) => Promise<object> {
  if (typeof handler !== 'function') throw new TypeError('A cached page needs a time in seconds, and then a function.');
  const { findShelf, seconds, position } = route;
  const identity = hash('sha256', `${position} ${handler}`);
  const ownPage = async (context: Context<unknown>): Promise<object> => (await handler(context)) as object;

  return async (context) => {
    if (seconds === 0 || !mayShare(context, route)) return ownPage(context);
    const scope = requireScope('A cached page');
    const data = dataAsText(context);
    if (data === undefined || context.cfg !== scope.site?.config) return ownPage(context);
    const likeness = likenessOf(context, route);
    const key = keyOf(context, [identity, likeness, data]);
    const shelf = findShelf();
    let isHit = true;
    const find = async (): Promise<SharedPage | Unshared> => {
      const text = await shelf.remember(key, seconds, async () => {
        isHit = false;
        return encodeValue(await outsideRequests(renderForStranger, scope, likeness, handler));
      });
      return decodeValue(text);
    };

    let page = await find();
    // A page on disk can outlive the release whose scripts and styles it names.
    if (isHit && typeof page !== 'string' && !page.assets.every(findAsset)) page = await shelf.delete(key).then(find);
    return typeof page === 'string' ? ownPage(context) : respond(page, context, isHit);
  };
}

function mayShare(context: Context<unknown>, { everyone }: PageCacheOptions): boolean {
  const { method, path, headers } = context.request;
  if ((method !== 'GET' && method !== 'HEAD') || path.length > MAX_PATH_LENGTH) return false;
  if (isCommand(context) || hasFlash(context)) return false;
  return everyone === true || (context.session.isEmpty && !headers.authorization);
}

function likenessOf({ request, cookie }: Context<unknown>, { headers = [], cookies = [] }: PageCacheOptions): Likeness {
  const names = ['host', REGION_HEADER, SCRIPT_HEADER, ...headers.map((name) => name.toLowerCase())];
  const pairs = [THEME_COOKIE, ...cookies].flatMap((name) => {
    const value = cookie.get(name);
    return value === undefined ? [] : serialize(name, value);
  });
  const known = Object.fromEntries(names.map((name) => [name, request.headers[name]?.toString()]));
  return { language: currentLanguage(), headers: { ...known, cookie: pairs.join('; ') || undefined } };
}

/** Undefined if the validated data has a function or an instance, which may hold a user where no key can see it. */
function dataAsText({ data }: Context<unknown>): string | undefined {
  try {
    return encodeValue(data);
  } catch {
    return undefined;
  }
}

/** It starts with the path, for `clearPages`. */
function keyOf({ request, params }: Context<unknown>, others: readonly unknown[]): string {
  const { path, url, prefix, secure, query } = request;
  const address = [url, prefix, secure, String(query), params];
  const rest = [development.build, address, others];
  return `${path} ${hash('sha256', JSON.stringify(rest), 'base64url')}`;
}

function respond({ headers, body, token }: SharedPage, { session }: Context<unknown>, isHit: boolean): HTTPResponse {
  return new HTTPResponse({
    headers: { ...headers, 'cache-status': isHit ? 'ctk; hit' : 'ctk; fwd=miss' },
    body: token && typeof body === 'string' ? body.replaceAll(token, session.csrfToken) : body,
  });
}
