import fs from 'node:fs';
import net from 'node:net';

const TLS_FILES = ['ca', 'cert', 'key'] as const;
const DEFAULT_PORT = 6379;

/** What a URL of the form `redis[s]://[user][:password]@host[:port][/database][?prefix=…&ca=…]` says. */
export interface RedisAddress {
  host: string;
  port: number;
  username: string | undefined;
  password: string | undefined;
  database: number;
  /** Starts every key and channel, so that several users can share one Redis. */
  prefix: string;
  tls: { servername?: string; ca?: Buffer; cert?: Buffer; key?: Buffer } | undefined;
  /** The URL without its secrets, for messages. */
  name: string;
}

/** No error repeats the URL, since it may hold a password. */
export function parseRedisUrl(text: string): RedisAddress {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (!url?.hostname || url.hash || !['redis:', 'rediss:'].includes(url.protocol)) {
    throw new RangeError(
      'A Redis URL looks like redis://:PASSWORD@HOST:6379, or rediss:// for TLS. Percent-encode / ? # and % in a password.',
    );
  }
  if (!/^(\/\d{0,4})?$/.test(url.pathname)) throw new RangeError('The path of a Redis URL is a database number.');
  const isTls = url.protocol === 'rediss:';
  const known: string[] = isTls ? ['prefix', ...TLS_FILES] : ['prefix'];
  if ([...url.searchParams.keys()].some((name) => !known.includes(name))) {
    throw new RangeError('A Redis URL takes the parameter "prefix" and, with rediss://, "ca", "cert" and "key".');
  }
  const prefix = url.searchParams.get('prefix') ?? 'ctk';
  if (!/^[\w.-]{1,64}$/.test(prefix)) {
    throw new RangeError('The prefix in a Redis URL has up to 64 letters, digits, dots, dashes and underscores.');
  }
  const host = url.hostname.replace(/^\[|\]$/g, '');
  return {
    host,
    port: Number(url.port || DEFAULT_PORT),
    username: decode(url.username),
    password: decode(url.password),
    database: Number(url.pathname.slice(1)),
    prefix,
    tls: isTls ? { ...(net.isIP(host) ? {} : { servername: host }), ...readTlsFiles(url) } : undefined,
    name: `${url.protocol}//${url.host}${url.pathname}`,
  };
}

function decode(part: string): string | undefined {
  try {
    return decodeURIComponent(part) || undefined;
  } catch {
    throw new RangeError('In the user and password of a Redis URL, write % as %25.');
  }
}

function readTlsFiles({ searchParams }: URL): Record<string, Buffer> {
  const read = (name: string): Buffer => {
    try {
      return fs.readFileSync(searchParams.get(name) ?? '');
    } catch (error) {
      throw new RangeError(`The "${name}" of the Redis URL cannot be read: ${(error as Error).message}.`);
    }
  };
  return Object.fromEntries(TLS_FILES.filter((name) => searchParams.has(name)).map((name) => [name, read(name)]));
}
