import type { HeaderList } from '../../http/exchange.ts';
import type { Request } from '../../pipeline/request.ts';

/** A client may rightly send these, to the service and to rules that have a login of their own. */
const CREDENTIALS = new Set(['authorization', 'cookie']);

/** One spelling for all the names that an application may take for the same: PHP reads `_` and `.` as `-`. */
export function plainName(name: string): string {
  return name.toLowerCase().replace(/[^a-z\d]/g, '-');
}

/** Of the headers that a service may set, the plain names of those that no client has any business sending. */
export function identityNames(names: readonly string[]): string[] {
  return names.map(plainName).filter((name) => !CREDENTIALS.has(name));
}

/**
 * The client's headers that an application may see. A service's are kept from all of the site's applications, since
 * an open rule may lead to the same one as a guarded rule.
 */
export function unforgedHeaders({ exchange, site, approval }: Request): HeaderList {
  const lines = exchange.headerLines();
  const { identityHeaders } = site;
  if (!identityHeaders) return lines;
  return lines.filter(([spelling]) => {
    const name = plainName(spelling);
    return !identityHeaders.has(name) && !approval?.by.names.has(name);
  });
}
