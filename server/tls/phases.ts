import net from 'node:net';
import type { Handshake, HeaderList } from '../http/exchange.ts';
import { type Outcome, redirect, status } from '../pipeline/outcome.ts';
import type { Request } from '../pipeline/request.ts';
import { textFromWire } from '../text/bytes.ts';
import { encodeUnsafe } from '../text/url.ts';
import type { SiteTls } from './compile.ts';

const HTTPS_PORT = 443;
const NO_HEADERS: HeaderList = [];
const UPGRADE: HeaderList = [['Upgrade', 'TLS/1.0, HTTP/1.1']];

/** Holds the connection to what its site asks of it: HTTPS, client certificates. */
export function checkTransport(request: Request): Outcome | undefined {
  const { exchange, site } = request;
  if (!site.tls) return undefined;
  if (site.tls.hsts && !exchange.isSecure) return redirect(secureUrl(request));
  if (isUpgradedAutomatically(request)) {
    // After a 301, a client may repeat a POST as a GET.
    const isReading = exchange.method === 'GET' || exchange.method === 'HEAD';
    return status(isReading ? 301 : 308, [['Location', secureUrl(request)]]);
  }
  const refusal = judgeClient(site.tls, exchange.handshake);
  if (!refusal) return undefined;
  exchange.keepAlive = false;
  return status(refusal);
}

/** Whether automatic HTTPS redirects this request, which it does once the host has its certificate. */
export function isUpgradedAutomatically({ exchange, site, runtime, target }: Request): boolean {
  if (exchange.isSecure || !site.tls?.automatic?.settings.redirect) return false;
  return runtime.tls?.hasCertified(site, target.host) === true && runtime.binds.some((bind) => bind.tls && !bind.path);
}

/** The handshake may have been another site's, or older than a reload. 421 tells the client to make a new one. */
function judgeClient({ clientCertificates: wish, credentials }: SiteTls, handshake?: Handshake): number | undefined {
  if (wish === 'skip' || wish === 'tolerate') return undefined;
  if (wish === 'accept' && (handshake?.clientCertificate ?? 'none') === 'none') return undefined;
  if (!handshake || !credentials?.trust) return 403;
  if (handshake.trust !== credentials.trust.id) return 421;
  return handshake.clientCertificate === 'good' ? undefined : 403;
}

function secureUrl({ target, exchange, runtime, proxy }: Request): string {
  const { address } = exchange.local;
  const host = target.host || (net.isIPv6(address) ? `[${address}]` : address);
  // Behind a proxy, the client cannot reach this server's own ports.
  const own = proxy ? undefined : runtime.binds.findLast((bind) => bind.tls && !bind.path);
  const port = own?.port ?? HTTPS_PORT;
  return `https://${host}${port === HTTPS_PORT ? '' : `:${port}`}${encodeUnsafe(textFromWire(target.uri))}`;
}

export function checkSecure({ settings, exchange }: Request): Outcome | undefined {
  return settings.onlySecure && !exchange.isSecure ? status(426, UPGRADE) : undefined;
}

/** For every response of the request's site. */
export function transportHeaders({ exchange, site }: Request): HeaderList {
  return (exchange.isSecure && site.tls?.hsts) || NO_HEADERS;
}
