import { type Config, parseFlag } from '../../ctk/index.ts';
import { keyOf } from './schema.ts';

/** What automatic HTTPS opens, if no port has TLS. */
export const IMPLIED_PORT = 443;

const isOn = (config: Config, owner: string, name: string): boolean =>
  parseFlag(config.get(keyOf(config, owner, name), '')) === true;

export function hasAutomaticHttps(config: Config, siteKey: string): boolean {
  return isOn(config, siteKey, 'auto_https');
}

/** The key of the first enabled site with automatic HTTPS. One is enough to turn TLS on for all. */
export function firstAutomaticSite(config: Config): string | undefined {
  const list = keyOf(config, '', 'vserver');
  return config
    .keys(list)
    .map((name) => `${list}!${name}`)
    .find((site) => hasAutomaticHttps(config, site) && !isOn(config, site, 'disabled'));
}
