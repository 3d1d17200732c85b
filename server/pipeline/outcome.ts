import type { HeaderList, Reply } from '../http/exchange.ts';
import { encodePath, encodeUnsafe, withQuery } from '../text/url.ts';
import type { Request } from './request.ts';

/** How a phase ends a request's passage: with a response, with a status that needs its page, or with a new path. */
export type Outcome =
  | { readonly kind: 'reply'; readonly reply: Reply }
  | { readonly kind: 'status'; readonly status: number; readonly headers: HeaderList }
  | { readonly kind: 'restart'; readonly path: string; readonly query: string; readonly pathInfo: string };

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
export function addSlash({ path, query }: Request): Outcome {
  return redirect(withQuery(`${encodePath(path)}/`, encodeUnsafe(query)));
}

export function allowHeader(methods: readonly string[]): HeaderList[number] {
  return ['Allow', methods.join(', ')];
}

export function refuseMethod({ exchange }: Request, methods: readonly string[] | undefined): Outcome | undefined {
  return !methods || methods.includes(exchange.method) ? undefined : status(405, [allowHeader(methods)]);
}
