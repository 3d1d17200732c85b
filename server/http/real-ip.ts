import net from 'node:net';
import { z } from 'zod';
import { AddressSet } from '../config/address-set.ts';
import { addressList } from '../config/fields.ts';
import type { BuildContext } from '../modules/module.ts';
import type { Exchange } from './exchange.ts';

/** The options of a log or a gateway that believes a proxy about who the client is. */
export const realIpKeys = {
  x_real_ip_enabled: z.boolean().default(false).meta({
    label: 'Trust a proxy',
    help: "Take the client's address from X-Real-IP or X-Forwarded-For. Access rules never do. Ignored if the server has trusted proxies of its own.",
    advanced: true,
  }),
  x_real_ip_access: addressList.optional().meta({
    label: 'Trusted proxies',
    help: 'The addresses, networks or host names to believe, separated by commas.',
    advanced: true,
  }),
  x_real_ip_access_all: z.boolean().default(false).meta({
    label: 'Trust everyone',
    help: 'Believe any peer. Safe only if nothing but the proxy can reach this server.',
    advanced: true,
  }),
};

export type ClientOf = (exchange: Exchange) => { readonly address: string; readonly port?: number };

export function compileRealIp(options: z.output<z.ZodObject<typeof realIpKeys>>, context: BuildContext): ClientOf {
  const { x_real_ip_enabled: isEnabled, x_real_ip_access: entries = [], x_real_ip_access_all: trustsAll } = options;
  // The server's own list has decided already, for everything alike.
  if (!isEnabled || context.server.trusted_proxies?.$value) return ({ peer }) => peer;
  const trusted = trustsAll ? undefined : new AddressSet(entries, `${context.key}!x_real_ip_access`, context.dependOn);
  return (exchange) => (trusted?.has(exchange.peer.address) !== false && claimedClient(exchange)) || exchange.peer;
}

/** Undefined unless the header holds an address, with or without a port. */
function claimedClient(exchange: Exchange): ReturnType<ClientOf> | undefined {
  const claim = (exchange.header('x-real-ip') ?? exchange.header('x-forwarded-for') ?? '')
    .split(',', 1)
    .join('')
    .trim();
  const [, literal, dotted, port] = /^(?:\[(.+)\]|([\d.]+))(?::(\d{1,5}))?$/.exec(claim) ?? [];
  const address = literal ?? dotted ?? claim;
  return net.isIP(address) ? { address, port: port ? Number(port) : undefined } : undefined;
}
