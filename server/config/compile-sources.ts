import net from 'node:net';
import { type ConfigNode, orderedChildren } from '../../ctk/config/index.ts';
import { HostName } from '../gateway/host-name.ts';
import { type HealthCheck, overTls, type Source } from '../gateway/source.ts';
import { SourceTls } from '../gateway/source-tls.ts';
import { type ConfigReader, findChild } from './reader.ts';
import { type SourceSettings, sourceSchema } from './schema/source.ts';

const BENCHED_SECONDS = 300;

export function compileSources(reader: ConfigReader, parent: ConfigNode | undefined): Map<string, Source | undefined> {
  const names = new Map<string, HostName>();
  const nameOf = (host: string): HostName | undefined => {
    if (!net.isIP(host) && !names.has(host)) names.set(host, new HostName(host));
    return names.get(host);
  };
  return new Map(orderedChildren(parent).map((node) => [node.name, compileSource(reader, node, nameOf)]));
}

function compileSource(
  reader: ConfigReader,
  node: ConfigNode,
  nameOf: (host: string) => HostName | undefined,
): Source | undefined {
  const { key, name: id } = node;
  const settings = reader.read(key, sourceSchema);
  if (!settings) return undefined;
  const { type, host, interpreter: line = '', env = {}, user, group, chroot, debug, timeout } = settings;
  const { address, lacksPort } = host;
  const isSecure = settings.tls.$value || host.scheme === 'https';
  const { label, endpoint } = isSecure ? overTls(host) : host;
  const isLocal = 'path' in endpoint;
  if (!isSecure) warnOfMissingSwitch(reader, findChild(node, 'tls'));
  warnOfMissingSwitch(reader, findChild(node, 'health'));
  const check = compileCheck(settings, isLocal ? 'localhost' : label);
  const { fails, time, statuses } = settings.bench;
  const inheritsEnv = settings.env_inherited ?? Object.keys(env).length === 0;
  const command = { line, env, inheritsEnv, user, group, chroot, debug, startSeconds: timeout };

  let isRefused = false;
  const demandPort = (): void => {
    const reason = `"${label}" names no port. Only a proxy can do without host:port.`;
    if (!isRefused) reader.refuse(`${key}!host`, reason, `write it like ${label}:8000.`);
    isRefused = true;
  };
  return {
    key,
    id,
    address,
    label,
    endpoint,
    name: isLocal ? undefined : nameOf(endpoint.host),
    tls: isSecure ? new SourceTls(key, isLocal ? 'localhost' : endpoint.host, settings.tls) : undefined,
    check,
    // Once a check has had the time to notice, it knows better when the source is back.
    bench: {
      fails,
      statuses,
      seconds: time ?? (check ? check.fails * (check.interval + check.timeout) : BENCHED_SECONDS),
    },
    ...(type === 'interpreter' && { command }),
    ...(lacksPort && { demandPort }),
  };
}

function compileCheck({ host: { address }, health, tls }: SourceSettings, usualHost: string): HealthCheck | undefined {
  const { $value: isOn, host = usualHost, ...rest } = health;
  if (!isOn) return undefined;
  return { ...rest, host, id: JSON.stringify([address, tls, host, health.path, health.status]) };
}

function warnOfMissingSwitch(reader: ConfigReader, group: ConfigNode | undefined): void {
  if (!group || group.value !== undefined) return;
  for (const { key } of group.children.values()) {
    reader.warn(key, `This has no effect while ${group.key} is off.`, `add ${group.key} = 1.`);
  }
}
