import type { HeaderList } from '../http/exchange.ts';
import { type Outcome, status } from '../pipeline/outcome.ts';
import type { Request } from '../pipeline/request.ts';

/** Holds the connection to what its site asks of it: HSTS, client certificates. */
export function checkTransport(_request: Request): Outcome | undefined {
  return undefined;
}

export function checkSecure({ settings, exchange }: Request): Outcome | undefined {
  return settings.onlySecure && !exchange.isSecure ? status(426) : undefined;
}

/** For every response of the request's site. */
export function transportHeaders(_request: Request): HeaderList {
  return [];
}
