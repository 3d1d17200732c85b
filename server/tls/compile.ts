import { parseFlag } from '../../ctk/config/index.ts';
import { holdingsOf } from '../certificates/holdings.ts';
import { type AutomaticHttps, checkServerKeys, type NamedSite, planSite } from '../certificates/plan.ts';
import { withHttpsPort } from '../config/compile-binds.ts';
import { hasError } from '../config/faults.ts';
import type { ConfigReader } from '../config/reader.ts';
import type { Site } from '../config/runtime.ts';
import type { ServerSettings } from '../config/schema/server.ts';
import type { HeaderList } from '../http/exchange.ts';
import type { Bind } from '../http/listeners.ts';
import type { SiteContext } from '../modules/module.ts';
import { NO_SERVICES, type SharedCall } from '../shared/coordinator.ts';
import { allowedVersions } from './context-options.ts';
import { Credentials } from './credentials.ts';
import { ServerTls } from './server-tls.ts';
import type { ServerTlsSettings, SiteTlsSettings } from './settings.ts';

export type { ServerTls };

export interface SiteTls {
  readonly clientCertificates: SiteTlsSettings['ssl_client_certs'];
  /** The header to send, if the site has HSTS. */
  readonly hsts: HeaderList | undefined;
  /** Undefined if TLS is off, or the site leaves its handshakes to the default one. */
  readonly credentials: Credentials | undefined;
  readonly automatic: AutomaticHttps | undefined;
}

export function compileSiteTls(
  key: string,
  settings: SiteTlsSettings & NamedSite,
  reader: ConfigReader,
  context: SiteContext,
): SiteTls | undefined {
  const { hsts, ssl_client_certs: clientCertificates } = settings;
  const isOn = context.server.tls.$value !== undefined;
  if (isOn) checkFileNames(key, settings, reader);
  const automatic = planSite(key, settings, reader, context);
  const hasOwnHandshake =
    isOn && (automatic !== undefined || settings.ssl_certificate_file !== undefined || clientCertificates !== 'skip');
  const policy = `max-age=${hsts.max_age}${hsts.subdomains ? '; includeSubDomains' : ''}`;
  return {
    clientCertificates,
    hsts: hsts.$value ? [['Strict-Transport-Security', policy]] : undefined,
    credentials: hasOwnHandshake ? new Credentials(key, settings, context) : undefined,
    automatic,
  };
}

function checkFileNames(key: string, settings: SiteTlsSettings, reader: ConfigReader): void {
  const { ssl_certificate_file: chain, ssl_certificate_key_file: privateKey, ssl_client_certs: clients } = settings;
  if (chain && !privateKey) {
    const fix = 'name the file that holds it, which may be the same one.';
    reader.refuse(`${key}!ssl_certificate_key_file`, 'The certificate needs its private key.', fix);
  }
  if (privateKey && !chain) {
    reader.refuse(
      `${key}!ssl_certificate_file`,
      'The private key needs its certificate.',
      'name the file that holds it.',
    );
  }
  if (!settings.ssl_ca_list_file && (clients === 'require' || clients === 'accept')) {
    const reason = 'With no authority listed, every client certificate is refused.';
    const report = clients === 'require' ? 'refuse' : 'warn';
    reader[report](`${key}!ssl_ca_list_file`, reason, 'name a PEM file with the authorities to believe.');
  }
}

/** Also decides which of the binds are opened. `sites` end with the default one. */
export function compileServerTls(
  reader: ConfigReader,
  server: ServerSettings,
  wanted: Bind[],
  sites: readonly Site[],
  shared: SharedCall,
): { binds: Bind[]; tls: ServerTls | undefined } {
  const isOn = server.tls.$value !== undefined;
  if (isOn) checkVersions(reader, server.tls);
  // What failed to compile is missing here, and would be blamed a second time.
  if (hasError(reader.faults)) return { binds: wanted, tls: undefined };

  const automatic = sites.find((site) => site.tls?.automatic);
  const isActive = automatic !== undefined || sites.some((site) => site.tls?.credentials?.files);
  let binds = isActive ? wanted : withoutTlsBinds(reader, wanted, isOn);
  if (automatic) {
    checkServerKeys(reader, server, sites);
    binds = withHttpsPort(reader, binds, `${automatic.key}!auto_https`);
  }
  if (!binds.some((bind) => bind.tls)) warnOfUnreachableSites(reader, server, sites);

  const fallback = sites.at(-1);
  if (!isActive || !fallback) return { binds, tls: undefined };
  if (!automatic && !fallback.tls?.credentials?.files) {
    const reason = 'The default virtual server needs a certificate, for clients that ask for no known name.';
    reader.refuse(`${fallback.key}!ssl_certificate_file`, reason, "give it one, which may be another site's.");
  }
  return { binds, tls: new ServerTls(server, fallback, holdingsOf(shared), shared !== NO_SERVICES) };
}

function checkVersions(reader: ConfigReader, settings: ServerTlsSettings): void {
  if (allowedVersions(settings).length === 0) {
    reader.refuse('server!tls!protocol', 'Every version of TLS is turned off.', 'allow TLSv1_2 or TLSv1_3.');
  }
  for (const name of ['SSLv2', 'SSLv3'] as const) {
    if (!parseFlag(String(settings.protocol[name]))) continue;
    reader.warn(`server!tls!protocol!${name}`, `${name} is broken, and stays off.`, 'remove the line.');
  }
  for (const name of ['TLSv1', 'TLSv1_1'] as const) {
    if (!settings.protocol[name]) continue;
    const reason = 'This version is obsolete, and allowing it also allows weak keys and signatures.';
    reader.warn(`server!tls!protocol!${name}`, reason, 'remove the line, unless a client needs it.');
  }
}

function withoutTlsBinds(reader: ConfigReader, wanted: Bind[], isOn: boolean): Bind[] {
  const binds = wanted.filter((bind) => !bind.tls);
  const cause = isOn ? 'no virtual server has a certificate' : 'TLS is not turned on';
  const fix = isOn ? 'set ssl_certificate_file on the default virtual server.' : 'add server!tls = libssl.';
  for (const { key } of wanted.filter((bind) => bind.tls)) {
    if (binds.length > 0) reader.warn(`${key}!tls`, `This TLS port stays closed, since ${cause}.`, fix);
    else reader.refuse(`${key}!tls`, `No port is left to listen on, since ${cause}.`, fix);
  }
  return binds;
}

function warnOfUnreachableSites(reader: ConfigReader, server: ServerSettings, sites: readonly Site[]): void {
  const fix = 'add a TLS port, or remove the line.';
  for (const { key, tls } of sites) {
    // A trusted proxy may be the one that speaks HTTPS.
    if (tls?.hsts && !server.trusted_proxies?.$value) {
      reader.warn(`${key}!hsts`, 'Every request is redirected to HTTPS, but no TLS port is open.', fix);
    } else if (tls?.clientCertificates === 'require') {
      reader.warn(`${key}!ssl_client_certs`, 'Every request is refused, since no TLS port is open.', fix);
    }
  }
}
