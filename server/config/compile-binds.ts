import net from 'node:net';
import ipaddr from 'ipaddr.js';
import type { ConfigNode } from '../../ctk/config/index.ts';
import { type Bind, overlaps } from '../http/listeners.ts';
import { numberedChildren } from './compile-sites.ts';
import type { ConfigReader } from './reader.ts';
import { bindSchema } from './schema/bind.ts';
import type { ServerSettings } from './schema/server.ts';

export function compileBinds(reader: ConfigReader, parent: ConfigNode | undefined, server: ServerSettings): Bind[] {
  const everywhere = server.ipv6 ? undefined : '0.0.0.0';
  const backlog = server.listen_queue;
  if (parent?.value) reader.refuse(parent.key, 'This key takes entries below it.', 'write server!bind!1!port = 80.');
  if (!parent?.children.size) return [{ key: 'server!bind!1', port: 80, host: everywhere, ipv6Only: false, backlog }];

  const wanted = numberedChildren(reader, parent).flatMap(({ key }) => {
    const settings = reader.read(key, bindSchema);
    if (!settings) return [];
    return {
      key,
      port: settings.port,
      host: settings.interface ? ipaddr.process(settings.interface).toString() : everywhere,
    };
  });
  const binds: Bind[] = [];
  for (const { key, port, host } of wanted) {
    const ipv6Only = host === '::' && wanted.some((other) => other.port === port && net.isIPv4(other.host ?? ''));
    const bind = { key, port, host, ipv6Only, backlog };
    const rival = binds.find((other) => overlaps(other, bind));
    if (rival) reader.refuse(`${key}!port`, `Port ${port} is already taken by ${rival.key}.`, 'remove one of the two.');
    binds.push(bind);
  }
  return binds;
}
