import { _ } from '../i18n/translate.ts';
import type { RequestInfo } from './request.ts';
import { HTTPError } from './responses.ts';
import { isSameSecret } from './secret.ts';
import type { Session } from './session.ts';

/** A `Session` object stands for one request. */
const waived = new WeakSet<Session>();

export function isSafeMethod(method: string): boolean {
  return method === 'GET' || method === 'HEAD' || method === 'OPTIONS';
}

/** Throws unless the request comes from one of this application's pages. */
export function checkCsrf(request: RequestInfo, session: Session, token: string | undefined): void {
  if (waived.has(session)) return;
  if (isCrossOrigin(request)) throw new HTTPError(403, _('This request came from another site, and was refused.'));
  if (!isSameSecret(token ?? '', session.csrfToken)) {
    throw new HTTPError(403, _('This page has expired, or cookies are blocked. Reload it and try again.'));
  }
}

/**
 * Lets a request on without a token, once its `Authorization` header has been verified. A browser remembers that header,
 * and adds it to what other sites make it send, so a browser's request needs the token all the same.
 */
export function waiveCsrfForProgram(request: RequestInfo, session: Session): void {
  if (!isFromBrowser(request)) waived.add(session);
}

/** Current browsers send one of the first two with every post. An old one's form asks for a page. No page can stop that. */
export function isFromBrowser({ headers }: RequestInfo): boolean {
  return 'origin' in headers || 'sec-fetch-site' in headers || Boolean(headers.accept?.includes('text/html'));
}

/** A second line behind the token, which a neighbour on another port or subdomain could forge by planting a cookie. */
function isCrossOrigin({ headers }: RequestInfo): boolean {
  const { origin, host = '', 'sec-fetch-site': site } = headers;
  if (site) return site !== 'same-origin' && site !== 'none';
  if (!origin) return false;
  if (!URL.canParse(origin)) return true;
  const from = new URL(origin);
  // Debian's nginx passes the host on without its port.
  const port = from.port || (from.protocol === 'https:' ? '443' : '80');
  return ![from.hostname, `${from.hostname}:${port}`].includes(host.toLowerCase());
}
