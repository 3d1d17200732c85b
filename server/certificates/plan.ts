// Which certificates a configuration wants, and from whom. Nothing here changes the machine.
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import net from 'node:net';
import os from 'node:os';
import path from 'node:path';
import type { ConfigReader } from '../config/reader.ts';
import type { Site } from '../config/runtime.ts';
import type { ServerSettings } from '../config/schema/server.ts';
import { realPath } from '../files/real-path.ts';
import type { HostMatch, SiteContext } from '../modules/module.ts';
import { describeError } from '../system-error.ts';
import { readCertificates } from '../tls/pem-files.ts';
import { isInternal, isWildcard, namesCovering, toCertificateName } from './names.ts';
import { type AcmeSettings, type AutoHttpsSettings, LETS_ENCRYPT } from './settings.ts';

const LOOPBACK_NAMES = ['localhost', '127.0.0.1', '::1'];
export const LOCAL = 'local';

/** Each name has a certificate of its own, so that one which cannot be validated costs the others nothing. */
export interface WantedCertificate {
  /** The issuer and the name, such as `local/shop.test`. */
  readonly id: string;
  readonly name: string;
  /** `local`, or what stands for an ACME directory. */
  readonly issuer: string;
}

export interface AutomaticHttps {
  readonly settings: AutoHttpsSettings;
  /** By name. */
  readonly wanted: ReadonlyMap<string, WantedCertificate>;
}

export interface NamedSite {
  readonly nick: string;
  readonly match?: HostMatch | undefined;
  readonly auto_https: AutoHttpsSettings;
}

export function planSite(
  siteKey: string,
  site: NamedSite,
  reader: ConfigReader,
  { server, dependOn }: SiteContext,
): AutomaticHttps | undefined {
  const { auto_https: settings } = site;
  if (!settings.$value) return undefined;
  const key = `${siteKey}!auto_https`;
  const wanted = new Map<string, WantedCertificate>();
  const names = settings.domains ?? namesOf(site);
  if (names.length === 0) {
    const fix = 'name the site after its host, or list its host names in auto_https!domains.';
    reader.refuse(key, 'This site has no host name to put in a certificate.', fix);
  }
  for (const name of names) {
    const issuer = usesAcme(name, settings, server.acme) ? acmeIssuer(server.acme) : LOCAL;
    if (issuer === LOCAL && settings.authority === 'acme') {
      const reason = `No public authority certifies ${name}, so the local one does.`;
      reader.warn(`${key}!authority`, reason, 'set server!acme!directory to a private authority, or remove the line.');
    }
    if (settings.domains && !mayAnswerFor(site, name)) {
      reader.warn(`${key}!domains`, `This site does not answer for ${name}.`, "add the name to the site's host match.");
    }
    if (issuer !== LOCAL && !settings.dns_hook && (isWildcard(name) || settings.challenge === 'dns-01')) {
      const fix = 'name a program that sets the record, or list only names that need none in auto_https!domains.';
      reader.refuse(`${key}!dns_hook`, `A certificate for ${name} needs a DNS record, and there is no hook.`, fix);
    }
    wanted.set(name, { id: `${issuer}/${name}`, name, issuer });
  }

  const [hook, root] = [settings.dns_hook, server.acme.ca_file];
  const warnUnless = (key: string, check: () => unknown): void =>
    dependOn({ key, fix: 'correct the path, or the rights of the file.', isOptional: true, check });
  if (hook) warnUnless(`${key}!dns_hook`, () => checkHook(hook));
  if (root) warnUnless('server!acme!ca_file', () => readCertificates(root));
  return { settings, wanted };
}

function namesOf({ nick, match }: NamedSite): string[] {
  const written = [...(match?.names ?? []), ...(match?.suffixes ?? []).map((suffix) => `*${suffix}`)];
  const matched = written.flatMap((name) => toCertificateName(name) ?? []);
  if (nick === 'default') return matched.length > 0 ? matched : LOOPBACK_NAMES;
  const own = toCertificateName(nick);
  // Beside a host match, a nick such as "shop" is only a title.
  const isHost = own && (matched.length === 0 || own.includes('.') || own === 'localhost');
  return isHost ? [...new Set([own, ...matched])] : matched;
}

function mayAnswerFor({ nick, match }: NamedSite, name: string): boolean {
  if (nick === 'default' || match?.tests.length || match?.suffixes.some((suffix) => name.endsWith(suffix))) return true;
  return [nick, ...(match?.names ?? [])].some((host) => namesCovering(toCertificateName(host) ?? '').includes(name));
}

/** An internal name never goes to the default authority. */
function usesAcme(name: string, { authority }: AutoHttpsSettings, { directory }: AcmeSettings): boolean {
  return isInternal(name) ? authority === 'acme' && directory !== undefined : authority !== 'local';
}

function acmeIssuer({ directory = LETS_ENCRYPT }: AcmeSettings): string {
  return `${new URL(directory).hostname}-${createHash('sha256').update(directory).digest('hex').slice(0, 8)}`;
}

function checkHook(hook: string): void {
  try {
    fs.accessSync(hook, fs.constants.X_OK);
  } catch (error) {
    throw new Error(`The DNS hook ${hook} cannot be run: ${describeError(error)}.`);
  }
}

export type ChallengeType = Exclude<AutoHttpsSettings['challenge'], 'auto'>;

/** In the order in which they are tried. */
export function challengesFor(name: string, { challenge }: AutoHttpsSettings, hasPlainPort: boolean): ChallengeType[] {
  if (isWildcard(name)) return ['dns-01'];
  if (challenge !== 'auto') return [challenge];
  if (net.isIP(name)) return ['http-01'];
  return hasPlainPort ? ['http-01', 'tls-alpn-01'] : ['tls-alpn-01'];
}

export function certificatesFolder({ certificates_dir: folder }: ServerSettings): string {
  return folder ?? path.resolve(process.env.XDG_STATE_HOME || `${os.homedir()}/.local/state`, 'ctk/certificates');
}

/** For a configuration in which some site has automatic HTTPS. */
export function checkServerKeys(reader: ConfigReader, server: ServerSettings, sites: readonly Site[]): void {
  const { eab_key: key, eab_key_id: id } = server.acme;
  if (!key !== !id) {
    const missing = `server!acme!${key ? 'eab_key_id' : 'eab_key'}`;
    reader.refuse(missing, 'An external account needs both its key id and its key.', 'give both, or neither.');
  }
  const folder = certificatesFolder(server);
  const places = [folder, realPath(folder)];
  const holdsFolder = (root: string | undefined): boolean => {
    if (root === undefined) return false;
    const written = path.join(server.chroot ?? '/', root);
    return [written, realPath(written)].some((each) =>
      places.some((place) => `${place}/`.startsWith(path.join(each, '/'))),
    );
  };
  const exposer = sites.find(
    ({ documentRoot, rules }) =>
      holdsFolder(documentRoot) || rules.some(({ settings }) => holdsFolder(settings.documentRoot)),
  );
  if (!exposer) return;
  const reason = `Private keys would be kept in ${folder}, inside a document root of ${exposer.nick}.`;
  reader.refuse('server!certificates_dir', reason, 'name a folder outside every document root, or narrow that root.');
}
