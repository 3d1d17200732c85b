import createFastify from 'fastify';
import type { App } from '../app/app.ts';
import { defaultApp } from '../app/default-app.ts';
import { BrowserTab } from './browser-tab.ts';
import { Connection } from './connection.ts';
import { TestPage } from './page.ts';

export interface VisitorOptions {
  /** Mounts the application under this path, where a URL that forgets the prefix gets a 404. */
  prefix?: string;
  /** Sent with every request, as in `{ 'accept-language': 'es' }`. */
  headers?: Readonly<Record<string, string>>;
}

/** Someone with a browser: the pages that one visitor opens share cookies. */
export interface Visitor {
  /** Opens a path of the application in a new tab, and follows redirections. */
  open(path?: string): Promise<TestPage>;
}

/**
 * A new visitor to an application, by default the one that `publish` adds to. No port is opened.
 *
 * @example
 * const page = await visit(app).open('/');
 * await page.submit({ Name: 'Ane', Notify: true });
 * assert.deepEqual(page.errors, {});
 */
export function visit(app: App = defaultApp(), { prefix = '', headers = {} }: VisitorOptions = {}): Visitor {
  const base = prefix.replace(/\/$/, '');
  if (!/^(\/[\w.~-]+)*$/.test(base)) throw new TypeError(`A prefix is a path such as "/tools", not "${prefix}".`);
  const fastify = base ? createFastify() : app.fastify;
  if (base) fastify.register(app.plugin, { prefix: base });
  const extra = Object.fromEntries(new Headers(headers));
  const connection = new Connection(fastify, base, extra);
  return {
    async open(path = '/') {
      if (!/^\/(?![/\\])/.test(path)) throw new TypeError(`Open a path such as "/users", not "${path}".`);
      const tab = new BrowserTab(connection);
      tab.goTo(base + path);
      await tab.settle();
      return new TestPage(tab);
    },
  };
}
