import { parse, serialize } from 'cookie';
import type { RequestInfo } from './request.ts';

export interface CookieOptions {
  /** In seconds. Without it the cookie ends with the browser session. */
  maxAge?: number;
  path?: string;
  domain?: string;
  httpOnly?: boolean;
  secure?: boolean;
  sameSite?: 'lax' | 'strict' | 'none';
}

/** Reads the request's cookies and sets the response's. New ones are HttpOnly, SameSite=Lax, and Secure over HTTPS. */
export class Cookies {
  readonly #values: Map<string, string | undefined>;
  readonly #defaults: CookieOptions;
  readonly #outgoing = new Map<string, string>();

  constructor({ headers, prefix, secure }: RequestInfo) {
    this.#values = new Map(Object.entries(parse(headers.cookie ?? '')));
    this.#defaults = { path: prefix.replaceAll(';', '%3B') || '/', httpOnly: true, sameSite: 'lax', secure };
  }

  get(name: string): string | undefined;
  get<T>(name: string, fallback: T): string | T;
  get(name: string, fallback?: unknown): unknown {
    return this.#values.get(name) ?? fallback;
  }

  /** CTK's name for `get`. */
  getVal(name: string): string | undefined;
  getVal<T>(name: string, fallback: T): string | T;
  getVal(name: string, fallback?: unknown): unknown {
    return this.get(name, fallback);
  }

  set(name: string, value: string, options: CookieOptions = {}): void {
    this.#outgoing.set(name, serialize(name, value, { ...this.#defaults, ...options }));
    this.#values.set(name, value);
  }

  delete(name: string, options: CookieOptions = {}): void {
    this.set(name, '', { ...options, maxAge: 0 });
    this.#values.delete(name);
  }

  /** @internal */
  entries(): Iterable<[string, string | undefined]> {
    return this.#values;
  }

  /** @internal */
  setCookieHeaders(): string[] {
    return [...this.#outgoing.values()];
  }
}
