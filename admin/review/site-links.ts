import { type Config, type Content, type Context, html, Icon, Link, parseFlag } from '../../ctk/index.ts';
import type { Change } from '../changes/difference.ts';
import { hasAutomaticHttps, IMPLIED_PORT } from '../forms/automatic-https.ts';
import { httpUrl } from '../urls.ts';

const MOST_LINKS = 5;
const HOST_NAME = /^[\p{L}\d]([\p{L}\d.-]*[\p{L}\d])?$/u;

interface KeptLinks {
  revision: number;
  urls: string[];
}

/** Where to see the virtual servers that `changes` touch, or the default one if they touch none. */
export function siteUrls(config: Config, changes: readonly Change[]): string[] {
  const sites = changes.flatMap(({ kind, key, oldKey }) => {
    const site = /^vserver![^!]+/.exec(key)?.[0];
    return site && !(kind === 'removed' && /^vserver![^!]+$/.test(oldKey)) ? site : [];
  });
  const wanted = sites.length > 0 ? [...new Set(sites)] : [`vserver!${config.keys('vserver')[0]}`];
  return [...new Set(wanted.slice(0, MOST_LINKS).flatMap((site) => siteUrl(config, site) ?? []))];
}

export function siteUrl(config: Config, site: string): string | undefined {
  const isOn = (key: string): boolean => parseFlag(config.get(key, '')) === true;
  const ports = config.keys('server!bind').flatMap((name) => {
    const key = `server!bind!${name}`;
    const port = Number(config.get(`${key}!port`));
    return port > 0 ? { host: config.get(`${key}!interface`, ''), port, tls: isOn(`${key}!tls`) } : [];
  });
  const isAutomatic = hasAutomaticHttps(config, site);
  const wantsTls = isAutomatic || config.has(`${site}!ssl_certificate_file`);
  const implied = { host: ports[0]?.host ?? '', port: IMPLIED_PORT, tls: true };
  const listener = ports.find(({ tls }) => tls === wantsTls) ?? (isAutomatic ? implied : ports[0]);
  if (!listener || isOn(`${site}!disabled`)) return undefined;
  const isDefault = site === `vserver!${config.keys('vserver')[0]}`;
  if (isDefault && !isAutomatic) return httpUrl(listener);
  // An automatic certificate is good only for its own names.
  const certified = isAutomatic ? config.get(`${site}!auto_https!domains`, '').split(/\s*,\s*/) : [];
  const matched = config.entries(`${site}!match!domain`).map(([, name]) => name);
  const nick = config.get(`${site}!nick`, '');
  const host = [...certified, ...matched, nick === 'default' ? 'localhost' : nick].find((name) => HOST_NAME.test(name));
  return host && httpUrl({ ...listener, host });
}

/** Keeps the links for as long as the report of the apply is shown. */
export function keepSiteLinks({ session, cfg }: Context<unknown>, urls: string[]): void {
  session.set('siteLinks', { revision: cfg.revision, urls } satisfies KeptLinks);
}

export function keptSiteLinks({ session, cfg }: Context): Content {
  const kept = session.get<KeptLinks>('siteLinks');
  if (kept?.revision !== cfg.revision || kept.urls.length === 0) return undefined;
  const props = { variant: 'default', target: '_blank', rel: 'noreferrer' } as const;
  const links = kept.urls.map((url) => new Link(url, [new Icon('external-link'), `Open ${url}`], props));
  return html`<p class="site-links">${links}</p>`;
}
