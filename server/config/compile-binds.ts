import net from 'node:net';
import ipaddr from 'ipaddr.js';
import type { ConfigNode } from '../../ctk/config/index.ts';
import { type Bind, overlaps } from '../http/listeners.ts';
import { numberedChildren } from './compile-sites.ts';
import type { Fault } from './faults.ts';
import type { ConfigReader } from './reader.ts';
import { bindSchema } from './schema/bind.ts';
import type { ServerSettings } from './schema/server.ts';

export function compileBinds(reader: ConfigReader, parent: ConfigNode | undefined, server: ServerSettings): Bind[] {
  const everywhere = server.ipv6 ? undefined : '0.0.0.0';
  const backlog = server.listen_queue;
  if (parent?.value) reader.refuse(parent.key, 'This key takes entries below it.', 'write server!bind!1!port = 80.');
  if (!parent?.children.size) {
    return [{ key: 'server!bind!1', port: 80, host: everywhere, tls: false, ipv6Only: false, backlog }];
  }

  const wanted = numberedChildren(reader, parent).flatMap(({ key }): Bind | [] => {
    const settings = reader.read(key, bindSchema);
    if (!settings) return [];
    const { tls, path, mode, port = tls ? 443 : 80 } = settings;
    const common = { key, port, tls, ipv6Only: false, backlog };
    if (path) return { ...common, host: undefined, path, mode: Number.parseInt(mode, 8) };
    return { ...common, host: settings.interface ? ipaddr.process(settings.interface).toString() : everywhere };
  });
  const binds: Bind[] = [];
  for (const each of wanted) {
    const { key, port, host, path } = each;
    const ipv6Only = host === '::' && wanted.some((other) => other.port === port && net.isIPv4(other.host ?? ''));
    const bind = { ...each, ipv6Only };
    const rival = binds.find((other) => overlaps(other, bind));
    if (rival) reader.refuse(`${key}!port`, `Port ${port} is already taken by ${rival.key}.`, 'remove one of the two.');
    // A worker cannot ask a connection which Unix socket it came in at.
    const twin = path && binds.find((other) => other.path);
    if (twin) reader.refuse(`${key}!path`, `Only one Unix socket is allowed, and ${twin.key} is one.`, 'remove one.');
    binds.push(bind);
  }
  return binds;
}

/** Unless there is a TLS port, adds 443 at the addresses of the plain ones. `key` is the setting that asks for it. */
export function withHttpsPort(reader: ConfigReader, binds: Bind[], key: string): Bind[] {
  if (binds.some((bind) => bind.tls)) return binds;
  const breadth = ({ host }: Bind): number => ['0.0.0.0', '::', undefined].indexOf(host);
  const added: Bind[] = [];
  for (const plain of binds.filter(({ path }) => !path).sort((a, b) => breadth(b) - breadth(a))) {
    const bind = { ...plain, key, port: 443, tls: true };
    if (!added.some((other) => overlaps(other, bind))) added.push(bind);
  }
  const rival = binds.find((plain) => added.some((bind) => overlaps(plain, bind)));
  if (rival) reader.refuse(`${rival.key}!tls`, 'Automatic HTTPS needs port 443, which is plain.', 'turn on TLS here.');
  if (added.length === 0) reader.warn(key, 'No port speaks HTTPS.', 'add a TLS port.');
  return [...binds, ...added];
}

/** A port that automatic HTTPS has added has no keys of its own to blame, or to change. */
export function blameAddedPort(fault: Fault): Fault {
  const key = /^(.*!auto_https)![^!]+$/.exec(fault.key)?.[1];
  return key ? { ...fault, key, fix: 'let the server open port 443, or add a TLS port with another number.' } : fault;
}
