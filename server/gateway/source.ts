import net from 'node:net';
import { z } from 'zod';
import { isHostName, resolveName } from '../config/address-set.ts';
import { refuse } from '../config/fields.ts';
import type { StatusRanges } from '../health/statuses.ts';
import { type Command, commandDependencies } from '../interpreters/command.ts';
import type { BuildContext } from '../modules/module.ts';
import type { HostName } from './host-name.ts';
import type { SourceTls } from './source-tls.ts';

/** Where an application listens. */
export interface Source {
  /** Such as `source!1`. */
  readonly key: string;
  /** The last part of the key. */
  readonly id: string;
  /** As the configuration writes it. */
  readonly address: string;
  /** The address without its scheme. Unless it is a socket's, it is fit for a Host header. */
  readonly label: string;
  readonly endpoint: { readonly host: string; readonly port: number } | { readonly path: string };
  /** Set if the host is a name. */
  readonly name?: HostName;
  readonly tls?: SourceTls;
  readonly check?: HealthCheck;
  /** After `fails` failures in a row, it is tried last for `seconds`. An answer with one of `statuses` is a failure. */
  readonly bench: { readonly fails: number; readonly seconds: number; readonly statuses?: StatusRanges };
  /** How to start the application, if that is the server's job. */
  readonly command?: Command;
  /** Set if the address names no port, which only HTTP can do without. Calling it reports that as a fault. */
  readonly demandPort?: () => void;
}

/** An active health check. Its times are in seconds. */
export interface HealthCheck {
  /** The same for as long as the same thing is asked of the same address. */
  readonly id: string;
  /** Without one, it is enough that a connection is accepted. */
  readonly path?: string;
  readonly host: string;
  readonly status: StatusRanges;
  readonly interval: number;
  readonly timeout: number;
  readonly passes: number;
  readonly fails: number;
}

type Address = Pick<Source, 'address' | 'label' | 'endpoint'> & {
  readonly scheme?: string;
  readonly lacksPort?: boolean;
};

const HTTP_PORT = 80;
const HTTPS_PORT = 443;

/** Longer paths are cut short by the system, and would name another socket. */
const MAX_SOCKET_PATH_BYTES = process.platform === 'linux' ? 107 : 103;

export const sourceAddress = z.string().transform((address, context): Address => {
  if (/^[/@]/.test(address)) {
    if (Buffer.byteLength(address) <= MAX_SOCKET_PATH_BYTES)
      return { address, label: address, endpoint: { path: address.replace(/^@/, '\0') } };
    return refuse(context, `A socket's path holds at most ${MAX_SOCKET_PATH_BYTES} bytes.`, 'move the socket.');
  }
  const [, written, authority = address, path = ''] = /^(https?):\/\/([^/]*)(.*)$/i.exec(address) ?? [];
  if (path.length > 1) {
    return refuse(context, 'An address has no path.', "remove it, and add it with the proxy's in_rewrite_request.");
  }
  const scheme = written?.toLowerCase();
  const label = scheme === 'http' ? authority.replace(/:80$/, '') : authority;
  const [, literal, name, digits] = /^(?:\[(.+)\]|([^:]+))(?::(\d+))?$/.exec(authority) ?? [];
  const [host, port] = [literal ?? name ?? '', Number(digits ?? HTTP_PORT)];
  if ((net.isIP(host) || isHostName(host)) && port >= 1 && port <= 65535) {
    return { address, label, scheme, endpoint: { host, port }, lacksPort: digits === undefined };
  }
  return refuse(context, 'Enter host:port, or the path of a socket.', 'write it like 127.0.0.1:8000 or /run/app.sock.');
});

/** The same address, for a source that speaks TLS. */
export function overTls({ label, endpoint, lacksPort }: Address): Pick<Source, 'label' | 'endpoint'> {
  if ('path' in endpoint) return { label, endpoint };
  return { label: label.replace(/:443$/, ''), endpoint: lacksPort ? { ...endpoint, port: HTTPS_PORT } : endpoint };
}

export const sourceIds = z
  .array(z.string().meta({ references: 'source' }))
  .min(1)
  .meta({
    label: 'Sources',
    help: 'The applications that share these requests.',
    item: 'Source',
    references: 'source',
  });

/** The sources that a balancer lists, from its highest entry down. */
export function findSources(ids: readonly string[], context: BuildContext): Source[] {
  const sources = ids.flatMap((id, index) => {
    if (!context.sources.has(id)) {
      context.refuse(['source', index], `There is no source ${id}.`, `add source!${id}, or name one that exists.`);
    }
    return context.sources.get(id) ?? [];
  });
  for (const { key, endpoint, command, tls } of sources) {
    for (const dependency of tls?.dependencies ?? []) context.dependOn(dependency);
    if (command)
      for (const dependency of commandDependencies(key, command, context.server)) context.dependOn(dependency);
    if (!('host' in endpoint) || net.isIP(endpoint.host)) continue;
    // The name is resolved again when it is needed, so it may start to work without a reload.
    const check = (): unknown => resolveName(endpoint.host);
    context.dependOn({ key: `${key}!host`, fix: 'correct the name, or write its address.', isOptional: true, check });
  }
  return sources.reverse();
}
