import dns from 'node:dns/promises';
import net from 'node:net';
import ipaddr from 'ipaddr.js';
import { NO_ADDRESS } from '../http/exchange.ts';
import type { Dependency } from './runtime.ts';

type Network = [address: ipaddr.IPv4 | ipaddr.IPv6, bits: number];

/** A network, or a host name that is yet to be resolved. */
export type AddressEntry = Network | string;

/** The last label starts with a letter, so that a mistyped address does not pass for a name. */
const HOST_NAME = /^(?:[\w-]+\.)*[a-z][\w-]*\.?$/i;
const MAPPED_PREFIX_BITS = 96;

export function isHostName(text: string): boolean {
  return HOST_NAME.test(text);
}

export function parseAddressEntry(text: string): AddressEntry | undefined {
  const [base = '', mask, ...extra] = text.split('/');
  if (!net.isIP(base)) return isHostName(text) ? text : undefined;
  const address = ipaddr.parse(base);
  const width = address.kind() === 'ipv4' ? 32 : 128;
  const bits = mask === undefined ? width : prefixLength(mask, width);
  if (bits === null || bits > width || extra.length > 0) return undefined;
  const isMapped = address instanceof ipaddr.IPv6 && address.isIPv4MappedAddress() && bits >= MAPPED_PREFIX_BITS;
  return isMapped ? [address.toIPv4Address(), bits - MAPPED_PREFIX_BITS] : [address, bits];
}

function prefixLength(mask: string, width: number): number | null {
  if (/^\d+$/.test(mask)) return Number(mask);
  return width === 32 && net.isIPv4(mask) ? ipaddr.IPv4.parse(mask).prefixLengthFromSubnetMask() : null;
}

export async function resolveName(name: string): Promise<string[]> {
  try {
    return (await dns.lookup(name, { all: true })).map(({ address }) => address);
  } catch {
    throw new Error(`The name ${name} cannot be resolved.`);
  }
}

/** Addresses and networks. A host name counts for nothing until its dependency has been opened. */
export class AddressSet {
  readonly #networks: Network[];

  constructor(entries: readonly AddressEntry[], key: string, dependOn: (dependency: Dependency) => void) {
    this.#networks = entries.filter((entry) => typeof entry !== 'string');
    for (const name of entries.filter((entry) => typeof entry === 'string')) {
      const fix = 'correct the name, or write its address.';
      dependOn({ key, fix, lookupFor: 'rules', check: () => resolveName(name), open: () => this.#addName(name) });
    }
  }

  /** A set with no host names, which needs nothing of the machine. */
  static of(networks: readonly Network[]): AddressSet {
    return new AddressSet(networks, '', () => {});
  }

  async #addName(name: string): Promise<void> {
    const entries = (await resolveName(name)).map(parseAddressEntry);
    this.#networks.push(...entries.filter((entry) => Array.isArray(entry)));
  }

  has(text: string): boolean {
    // The peer of a Unix socket is in no network, not even ::/0.
    if (text === NO_ADDRESS) return false;
    // The zone of a link-local address names an interface, and is no part of the address.
    const address = ipaddr.parse(text.split('%', 1)[0] ?? '');
    return this.#networks.some(([base, bits]) => base.kind() === address.kind() && address.match(base, bits));
  }
}
