import net from 'node:net';
import { z } from 'zod';
import { isHostName, resolveName } from '../config/address-set.ts';
import { refuse } from '../config/fields.ts';
import { type Command, commandDependencies } from '../interpreters/command.ts';
import type { BuildContext } from '../modules/module.ts';

/** Where an application listens. */
export interface Source {
  /** Such as `source!1`. */
  readonly key: string;
  /** The last part of the key. */
  readonly id: string;
  /** As the configuration writes it. */
  readonly label: string;
  readonly endpoint: { readonly host: string; readonly port: number } | { readonly path: string };
  /** How to start the application, if that is the server's job. */
  readonly command?: Command;
  /** Set if the address names no port, which only HTTP can do without. Calling it reports that as a fault. */
  readonly demandPort?: () => void;
}

type Address = Pick<Source, 'label' | 'endpoint'> & { readonly lacksPort?: boolean };

const HTTP_PORT = 80;

/** Longer paths are cut short by the system, and would name another socket. */
const MAX_SOCKET_PATH_BYTES = process.platform === 'linux' ? 107 : 103;

export const sourceAddress = z.string().transform((label, context): Address => {
  if (/^[/@]/.test(label)) {
    if (Buffer.byteLength(label) <= MAX_SOCKET_PATH_BYTES)
      return { label, endpoint: { path: label.replace(/^@/, '\0') } };
    return refuse(context, `A socket's path holds at most ${MAX_SOCKET_PATH_BYTES} bytes.`, 'move the socket.');
  }
  const [, literal, name, digits] = /^(?:\[(.+)\]|([^:]+))(?::(\d+))?$/.exec(label) ?? [];
  const [host, port] = [literal ?? name ?? '', Number(digits ?? HTTP_PORT)];
  if ((net.isIP(host) || isHostName(host)) && port >= 1 && port <= 65535) {
    return { label, endpoint: { host, port }, lacksPort: digits === undefined };
  }
  return refuse(context, 'Enter host:port, or the path of a socket.', 'write it like 127.0.0.1:8000 or /run/app.sock.');
});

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
  for (const { key, endpoint, command } of sources) {
    if (command)
      for (const dependency of commandDependencies(key, command, context.server)) context.dependOn(dependency);
    if (!('host' in endpoint) || net.isIP(endpoint.host)) continue;
    // The name is resolved again for each connection, so it may start to work without a reload.
    const check = (): unknown => resolveName(endpoint.host);
    context.dependOn({ key: `${key}!host`, fix: 'correct the name, or write its address.', isOptional: true, check });
  }
  return sources.reverse();
}
