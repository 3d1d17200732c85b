import type { HeaderList, Reply } from '../http/exchange.ts';
import { encodePath, encodeUnsafe, withQuery } from '../text/url.ts';
import type { Request } from './request.ts';

/** A status that needs a page, with the headers that belong to it whatever the page, such as Allow. */
export interface Failure {
  readonly status: number;
  readonly headers: HeaderList;
}

export interface Restart {
  readonly path: string;
  readonly query: string;
  readonly pathInfo: string;
}

/** How a phase ends a request's passage: with a response, a status that needs its page, a new path, or a reset. */
export type Outcome =
  | { readonly kind: 'reply'; readonly reply: Reply }
  | ({ readonly kind: 'status' } & Failure)
  | ({ readonly kind: 'restart' } & Restart)
  | { readonly kind: 'drop' };

export const READ_METHODS = ['GET', 'HEAD', 'OPTIONS'];

export function reply(response: Reply): Outcome {
  return { kind: 'reply', reply: response };
}

export function status(code: number, headers: HeaderList = []): Outcome {
  return { kind: 'status', status: code, headers };
}

/** Goes through the rules again, checks included, with another decoded path. */
export function restart(path: string, query: string, pathInfo = ''): Outcome {
  return { kind: 'restart', path, query, pathInfo };
}

export function redirect(location: string): Outcome {
  return status(301, [['Location', location]]);
}

/** The location is relative, so it stays right behind a proxy and owes nothing to the Host header. */
export function addSlash({ userPrefix, path, query }: Request): Outcome {
  return redirect(withQuery(`${encodePath(userPrefix + path)}/`, encodeUnsafe(query)));
}

function allowHeader(methods: readonly string[]): HeaderList[number] {
  return ['Allow', methods.join(', ')];
}

/** An error page that can be read answers whichever method failed. */
export function refuseMethod(
  { exchange, failed }: Request,
  methods: readonly string[] | undefined,
): Outcome | undefined {
  if (!methods || methods.includes(exchange.method) || (failed && methods.includes('GET'))) return undefined;
  return status(405, [allowHeader(methods)]);
}

/** The answer to OPTIONS from a handler that only reads. */
export function describeReading({ exchange, failed }: Request): Outcome | undefined {
  return exchange.method === 'OPTIONS' && !failed
    ? reply({ status: 200, headers: [allowHeader(READ_METHODS)] })
    : undefined;
}
