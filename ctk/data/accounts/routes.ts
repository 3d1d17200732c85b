import type { z } from 'zod';
import type { App, Handler } from '../../app/app.ts';
import { type Context, request } from '../../app/context.ts';
import type { Endpoint, Guard } from '../../app/dispatch.ts';
import { HTTPRedir, HTTPResponse } from '../../app/responses.ts';
import { currentScope } from '../../app/scope.ts';
import { ANY_ORIGIN, isPlainPath, plainPattern } from '../../app/urls.ts';
import { flash } from '../../flash/exports.ts';
import { _ } from '../../i18n/translate.ts';
import type { Content } from '../../widgets/html.ts';
import type { AnyDatabase } from '../database/database.ts';
import { plainFrame } from './frame.ts';
import type { AccountsOptions } from './options.ts';

/** Marks the routes that a visitor needs in order to log in. */
const forVisitors: Guard = () => true;

/** The route that answers the current request. A guard of the whole application runs before it is looked up. */
export function currentEndpoint(): Endpoint | undefined {
  const route = currentScope()?.site?.router.find(request.method, request.path);
  return route && 'target' in route ? route.target : undefined;
}

export function isForVisitors(): boolean {
  return currentEndpoint()?.guard === forVisitors;
}

/** Publishes pages below one path, each of which posts to its own address. */
export class Routes {
  readonly home: string;
  readonly #app: App;
  readonly #path: string;
  readonly #frame: NonNullable<AccountsOptions['frame']>;

  constructor(app: App, { path = '/account', home = '/', frame = plainFrame }: AccountsOptions) {
    if (!isPlainPath(path)) throw new TypeError(`The path must be like "/account", not "${path}".`);
    if (!localPath(home)) throw new TypeError(`home must be a path within the application, not "${home}".`);
    this.home = home;
    this.#app = app;
    this.#path = path;
    this.#frame = frame;
  }

  url(name: string, query: Record<string, string> = {}): string {
    const search = new URLSearchParams(query).toString();
    return `${this.#path}/${name}${search && `?${search}`}`;
  }

  page(
    name: string,
    title: string,
    render: (context: Context) => Content | HTTPResponse | Promise<Content | HTTPResponse>,
    guard = forVisitors,
  ) {
    const handler: Handler = async (context) => {
      const content = await render(context);
      return content instanceof HTTPResponse ? content : this.#frame(content, _(title));
    };
    this.#app.publish(this.#pattern(name), handler, { guard });
  }

  action<Schema extends z.ZodType>(
    name: string,
    validation: Schema,
    act: (data: z.output<Schema>) => Promise<HTTPRedir>,
    guard = forVisitors,
  ): void {
    this.#app.publish<z.ZodType>(this.#pattern(name), ({ data }) => act(data as z.output<Schema>), {
      validation,
      guard,
    });
  }

  #pattern(name: string): string {
    return `${plainPattern(this.url(name))}$`;
  }
}

const published = new WeakMap<AnyDatabase, Routes>();

export function recordRoutes(db: AnyDatabase, routes: Routes): void {
  published.set(db, routes);
}

/** Where the database's accounts have their pages, if it has accounts. */
export function accountRoutesOf(db: AnyDatabase): Routes | undefined {
  return published.get(db);
}

/** Goes to a page that says what has been done. */
export function done(message: string, location: string): HTTPRedir {
  flash(message, 'success');
  return new HTTPRedir(location);
}

/** The address as a path from the application's root; undefined if a browser could take it to lead anywhere else. */
export function localPath(address: string | null | undefined): string | undefined {
  if (!address?.startsWith('/') || !URL.canParse(address, ANY_ORIGIN)) return undefined;
  const { origin, pathname, search, hash } = new URL(address, ANY_ORIGIN);
  return origin === ANY_ORIGIN && !pathname.startsWith('//') ? pathname + search + hash : undefined;
}
