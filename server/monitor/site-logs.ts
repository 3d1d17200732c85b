// Where a configuration's sites write their logs. This reads keys only, so it is quick, and works on a faulty file.
import path from 'node:path';
import { type Config, type ConfigNode, orderedChildren, parseFlag } from '../../ctk/config/index.ts';
import { inCurrentForm } from '../config/dialects/index.ts';
import { findChild } from '../config/reader.ts';
import { type DestinationSettings, toDestination } from '../logs/destination.ts';

/** A file, the server's own output, or somewhere that cannot be read back. */
export type LogTarget = { file: string } | 'output' | 'elsewhere';

export interface SiteLogs {
  nick: string;
  /** A scheme, host and port at which the site answers, such as `http://shop.test:8080`. */
  origin: string;
  /** `template` is that of the custom format. */
  access: { target: LogTarget; format: string; template: string } | undefined;
  error: LogTarget;
}

const valueAt = (node: ConfigNode | undefined, name: string): string => findChild(node, name)?.value ?? '';

/**
 * The logs of each enabled virtual server, lowest number first.
 *
 * @example
 * for (const { nick, error } of siteLogs(Config.load('cherokee.conf'))) console.log(nick, error);
 */
export function siteLogs(written: Config): SiteLogs[] {
  const { root } = inCurrentForm(written).config;
  const binds = orderedChildren(findChild(root, 'server!bind')).filter((bind) => valueAt(bind, 'port'));
  const sites = orderedChildren(findChild(root, 'vserver')).filter((site) => !parseFlag(valueAt(site, 'disabled')));
  return sites.map((site) => {
    const format = valueAt(site, 'logger');
    const template = valueAt(site, 'logger!access_template');
    return {
      nick: valueAt(site, 'nick'),
      origin: originOf(site, binds),
      access: format ? { target: targetOf(findChild(site, 'logger!access')), format, template } : undefined,
      error: targetOf(findChild(site, 'error_writer')),
    };
  });
}

function targetOf(node: ConfigNode | undefined): LogTarget {
  const [type, filename, command] = ['type', 'filename', 'command'].map((name) => valueAt(node, name));
  const destination = toDestination({ type, filename, command } as DestinationSettings);
  if (destination.type === 'file') return { file: path.resolve(destination.path) };
  return destination.type === 'stream' ? 'output' : 'elsewhere';
}

/** A site with a certificate is taken to be asked over TLS. */
function originOf(site: ConfigNode, binds: readonly ConfigNode[]): string {
  const isSecure = (bind: ConfigNode | undefined): boolean => parseFlag(valueAt(bind, 'tls')) === true;
  const isAutomatic = parseFlag(valueAt(site, 'auto_https')) === true;
  // With no TLS port, automatic HTTPS opens 443.
  if (isAutomatic && !binds.some(isSecure)) return `https://${hostOf(site)}`;
  const hasCertificate = isAutomatic || valueAt(site, 'ssl_certificate_file') !== '';
  const bind = binds.find((each) => isSecure(each) === hasCertificate) ?? binds[0];
  const [scheme, usualPort] = isSecure(bind) ? ['https', '443'] : ['http', '80'];
  const port = valueAt(bind, 'port') || usualPort;
  return `${scheme}://${hostOf(site)}${port === usualPort ? '' : `:${port}`}`;
}

function hostOf(site: ConfigNode): string {
  const names = orderedChildren(findChild(site, 'match!domain')).map(({ value = '' }) => value);
  const nick = valueAt(site, 'nick');
  const candidates = [...names, ...names.map((name) => name.replace('*', 'www')), nick === 'default' ? '' : nick];
  return candidates.find((name) => /^[\p{L}\p{N}_.-]+$/u.test(name)) ?? 'localhost';
}
