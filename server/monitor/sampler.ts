// A worker's side of the sample of recent requests.
import net from 'node:net';
import type { Config } from '../../ctk/config/index.ts';
import type { Runtime, Site } from '../config/runtime.ts';
import type { Request } from '../pipeline/request.ts';
import { isCredential, maskCredentials } from './credentials.ts';

/** A request that the server has answered, without its body or its credentials. */
export interface RecentRequest {
  method: string;
  /** Absolute, as the client wrote it, but with the values of credential-like parameters left out. */
  url: string;
  /** The client's IP address. */
  client: string;
  local: { address: string; port: number };
  /** By lower-case name. The host is in `url`. */
  headers: Record<string, string>;
  /** Whether it had an Authorization header. */
  hadCredentials: boolean;
  status: number;
}

export interface Sighting {
  nick: string;
  path: string;
  request: RecentRequest;
}

const COMMON_HEADERS =
  `accept accept-encoding accept-language content-type origin referer upgrade user-agent x-forwarded-for
   x-forwarded-proto x-real-ip x-requested-with`.split(/\s+/);
const MAX_HEADERS = 32;
const MAX_HEADER_LENGTH = 512;
const MAX_URL_LENGTH = 2048;

/** In each second, this many requests are taken as they come. */
const FREE_LOOKS = 50;
/** Up to this many, only those with a path that is new in that second: so a flood of one hides no other. */
const MAX_LOOKS = 150;
const MAX_UNCOLLECTED = 1000;

export class Sampler {
  readonly #headers = new WeakMap<Runtime, readonly string[]>();
  #secondEndsAt = 0;
  #looks = 0;
  readonly #paths = new Map<Site, Set<string>>();
  readonly #sightings: Sighting[] = [];

  /** For the requests of this runtime, also keeps the headers that its rules test. */
  follow(runtime: Runtime, config: Config): void {
    const tested = config
      .entries('vserver')
      .flatMap(([key, name]) => (/!match!(?:.+!)?header$/i.test(key) ? name.toLowerCase() : []));
    const names = [...new Set([...COMMON_HEADERS, ...tested])];
    this.#headers.set(
      runtime,
      names.filter((name) => name !== 'host' && !isCredential(name, '')),
    );
  }

  /** Called as each request ends, with the time in milliseconds. Under load, nearly every call returns at once. */
  offer(request: Request, status: number, now: number): void {
    if (now >= this.#secondEndsAt) {
      this.#secondEndsAt = now + 1000;
      this.#looks = 0;
      this.#paths.clear();
    }
    if (this.#looks >= MAX_LOOKS) return;
    const { site, target } = request;
    const paths = this.#paths.get(site);
    if (this.#looks >= FREE_LOOKS && paths?.has(target.path)) return;
    this.#looks++;
    this.#paths.set(site, (paths ?? new Set<string>()).add(target.path));
    if (request.isMalformed || target.uri.length > MAX_URL_LENGTH || this.#sightings.length >= MAX_UNCOLLECTED) return;
    const path = maskCredentials(target.path);
    this.#sightings.push({ nick: site.nick, path, request: this.#describe(request, status) });
  }

  #describe({ received: exchange, target, runtime }: Request, status: number): RecentRequest {
    const { address, port } = exchange.local;
    const authority = target.authority || `${net.isIPv6(address) ? `[${address}]` : address}:${port}`;
    const headers: [string, string][] = [];
    for (const name of this.#headers.get(runtime) ?? COMMON_HEADERS) {
      const value = exchange.header(name)?.slice(0, MAX_HEADER_LENGTH);
      if (value === undefined || headers.length === MAX_HEADERS) continue;
      const masked = maskCredentials(value);
      if (!isCredential('', masked)) headers.push([name, masked]);
    }
    return {
      method: exchange.method,
      url: `${exchange.isSecure ? 'https' : 'http'}://${authority}${maskCredentials(target.uri)}`,
      client: exchange.peer.address,
      local: { address, port },
      headers: Object.fromEntries(headers),
      hadCredentials: exchange.header('authorization') !== undefined,
      status,
    };
  }

  /** What it has seen since the last call. */
  take(): Sighting[] {
    return this.#sightings.splice(0);
  }
}
