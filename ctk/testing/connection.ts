import { parseSetCookie, type SetCookie } from 'cookie';
import type { FastifyInstance } from 'fastify';

export const ORIGIN = 'http://localhost';
const MAX_REDIRECTS = 20;

export interface Exchange {
  url: URL;
  /** 0 for an address on another site, which is never asked. */
  status: number;
  headers: Readonly<Record<string, string | undefined>>;
  text: string;
  isRedirected: boolean;
}

/** One visitor's requests, made inside the process. It keeps cookies and follows redirections. */
export class Connection {
  readonly #cookies = new Map<string, SetCookie & { path: string; until: number }>();

  constructor(
    readonly fastify: FastifyInstance,
    readonly prefix: string,
    readonly headers: Readonly<Record<string, string>>,
  ) {}

  /** A GET, or a POST if there is a body. */
  async send(first: URL, headers: Record<string, string>, firstBody?: URLSearchParams): Promise<Exchange> {
    let [url, body] = [first, firstBody];
    for (let hop = 0; hop <= MAX_REDIRECTS; hop++) {
      const isRedirected = hop > 0;
      if (url.origin !== ORIGIN) return { url, status: 0, headers: {}, text: '', isRedirected };
      const cookie = this.#cookiesFor(url);
      const response = await this.fastify.inject({
        method: body ? 'POST' : 'GET',
        url: url.pathname + url.search,
        payload: body?.toString(),
        headers: {
          host: url.host,
          ...(cookie && { cookie }),
          ...(body && { origin: ORIGIN, 'content-type': 'application/x-www-form-urlencoded;charset=UTF-8' }),
          ...headers,
          ...this.headers,
        },
      });
      const { statusCode: status, headers: received } = response;
      for (const line of [received['set-cookie'] ?? []].flat()) this.#keep(line, url);
      if (![301, 302, 303, 307, 308].includes(status) || !received.location) {
        const flat = Object.entries(received).map(([name, value]) => [name, [value].flat().join(', ')]);
        return { url, status, headers: Object.fromEntries(flat), text: response.body, isRedirected };
      }
      const { hash } = url;
      url = new URL(String(received.location), url);
      url.hash ||= hash;
      if (status < 307) body = undefined;
    }
    throw new Error(`${first.pathname} redirects more than ${MAX_REDIRECTS} times, last to ${url.pathname}.`);
  }

  #keep(line: string, from: URL): void {
    const cookie = parseSetCookie(line, { decode: (text) => text });
    const path = cookie.path ?? (from.pathname.replace(/\/[^/]*$/, '') || '/');
    const until = cookie.maxAge === undefined ? Number(cookie.expires ?? Infinity) : Date.now() + cookie.maxAge * 1000;
    this.#cookies.set(`${cookie.name};${path}`, { ...cookie, path, until });
  }

  #cookiesFor({ pathname }: URL): string {
    return [...this.#cookies.values()]
      .filter(({ path, until }) => until > Date.now() && `${pathname}/`.startsWith(path.replace(/\/?$/, '/')))
      .sort((one, other) => other.path.length - one.path.length)
      .map(({ name, value }) => `${name}=${value}`)
      .join('; ');
  }
}
