// Who the client is, and whether it uses HTTPS, when a proxy stands between it and this server.
import net from 'node:net';
import ipaddr from 'ipaddr.js';
import { z } from 'zod';
import { OWN_VALUE } from '../../ctk/config/index.ts';
import { AddressSet, parseAddressEntry } from '../config/address-set.ts';
import { commaList, refuse } from '../config/fields.ts';
import { type Endpoint, type Exchange, NO_ADDRESS } from '../http/exchange.ts';
import { HEADER_NAME, withoutBlanks } from '../http/headers.ts';
import { disguise } from './disguise.ts';

const UNIX_SOCKET = 'unix';
const MAX_HOPS = 32;
const WITH_PORT = /^(?:\[([\da-f:.]+)\]|([\d.]+))(?::(\d{1,5}))?$/i;
const ENDS_IN_HTTPS = /(?:^|[, \t])(?:https|wss)$/i;

export interface ProxyList {
  readonly networks: AddressSet;
  readonly hasUnixSocket: boolean;
}

const proxyList = commaList.transform((items, context): ProxyList => {
  const addresses = items.filter((item) => item !== UNIX_SOCKET);
  const networks = addresses.flatMap((item) => {
    const entry = parseAddressEntry(item);
    if (Array.isArray(entry)) return [entry];
    refuse(
      context,
      `"${item}" is not an address or a network.`,
      `write it like 127.0.0.1, 10.0.0.0/8 or ${UNIX_SOCKET}.`,
    );
    return [];
  });
  return { networks: AddressSet.of(networks), hasUnixSocket: addresses.length < items.length };
});

export const trustedProxyKeys = {
  trusted_proxies: z
    .strictObject({
      [OWN_VALUE]: proxyList.optional().meta({
        label: 'Trusted proxies',
        help: `Addresses and networks, separated by commas, that are believed about the client's address and HTTPS. Write ${UNIX_SOCKET} for any peer on a Unix socket.`,
        placeholder: 'None',
      }),
      header: z
        .string()
        .regex(HEADER_NAME, 'This is not the name of a header.')
        .refine((name) => name.toLowerCase() !== 'forwarded', 'Name a header that holds only addresses.')
        .default('X-Forwarded-For')
        .meta({
          label: 'Client address header',
          help: 'The one header that is believed. Every trusted proxy must set it or add to it.',
        }),
    })
    .optional()
    .meta({ label: 'Trusted proxies', help: 'For a server behind a load balancer, a CDN or another proxy.' }),
};

export type TrustedProxies = z.output<typeof trustedProxyKeys.trusted_proxies>;

/** The exchange as the client made it. It is the same object unless it comes from a trusted proxy. */
export function seeThroughProxies(exchange: Exchange, settings: TrustedProxies): Exchange {
  const list = settings?.$value;
  if (!list) return exchange;
  const { address } = exchange.peer;
  if (!(address === NO_ADDRESS ? list.hasUnixSocket : list.networks.has(address))) return exchange;

  const hops = exchange.header(settings.header.toLowerCase());
  const peer = hops === undefined ? exchange.peer : findClient(hops, list.networks);
  // Served under the proxy's address, the request would get whatever that address is allowed.
  if (!peer) return disguise(exchange, { refusal: exchange.refusal ?? 400 });
  const scheme = exchange.header('x-forwarded-proto');
  return disguise(exchange, { peer, isSecure: scheme === undefined ? exchange.isSecure : ENDS_IN_HTTPS.test(scheme) });
}

/**
 * Each proxy adds its peer on the right, so the last entry that is no trusted proxy is the client, and all before it
 * is the client's own word. Undefined if an entry on the way is not an address.
 */
export function findClient(hops: string, trusted: AddressSet): Endpoint | undefined {
  let end = hops.length;
  for (let count = 0; count < MAX_HOPS; count++) {
    const comma = end > 0 ? hops.lastIndexOf(',', end - 1) : -1;
    const hop = parseHop(withoutBlanks(hops, comma + 1, end));
    if (!hop || comma < 0 || !trusted.has(hop.address)) return hop;
    end = comma;
  }
  return undefined;
}

/** The address comes out as a socket would give it. The port is 0 if the proxy did not say. */
function parseHop(text: string): Endpoint | undefined {
  if (net.isIPv4(text)) return { address: text, port: 0 };
  const [, literal, dotted, digits = 0] = WITH_PORT.exec(text) ?? [];
  const [address, port] = [literal ?? dotted ?? text.replace(/%[\w.-]+$/, ''), Number(digits)];
  if (!net.isIP(address) || !ipaddr.isValid(address) || port > 65535) return undefined;
  return { address: ipaddr.process(address).toString(), port };
}
