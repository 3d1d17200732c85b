// From what a person types to what a client would send. The URL class is no use here: it resolves dot segments.

import net from 'node:net';
import { domainToASCII } from 'node:url';
import ipaddr from 'ipaddr.js';
import type { Endpoint, HeaderList } from '../http/exchange.ts';
import { HEADER_NAME, HEADER_VALUE, valuesOf } from '../http/headers.ts';
import { bytesFromText, wireFromText } from '../text/bytes.ts';
import { decodePath } from '../text/url.ts';
import { type Question, QuestionError } from './explanation.ts';

const URL_PARTS = /^(?:([a-z][a-z\d+.-]*):\/\/)?(?:([^/?#:]*)(?::[^/?#]*)?@)?([^/?#]*)([^#]*)(#.*)?$/is;
const AUTHORITY = /^(.*?)(?::(\d*))?$/s;
const HOST = /^(?:[\w.-]+|\[[^\s\]]+\])$/;
const MAX_PORT = 65535;

/** A request's head and its origin. The target and the headers have one character for each byte. */
export interface Asked {
  readonly method: string;
  readonly target: string;
  readonly headers: HeaderList;
  readonly isSecure: boolean;
  /** Of the URL, without the brackets of an IPv6 address. */
  readonly host: string;
  readonly port: number | undefined;
  readonly hadFragment: boolean;
  readonly client: string;
  readonly local: Endpoint | undefined;
  readonly user: string | undefined;
}

export function readQuestion({
  url,
  method = 'GET',
  headers = [],
  client = '127.0.0.1',
  local,
  user,
}: Question): Asked {
  const [, scheme = 'http', urlUser, authority = '', rest = '', fragment] = URL_PARTS.exec(url.trim()) ?? [];
  if (!/^https?$/i.test(scheme)) throw new QuestionError('url', 'The URL must start with http:// or https://.');
  if (!authority && !rest.startsWith('/')) throw new QuestionError('url', 'Enter a URL, such as http://example.com/.');
  if (/[^ -~\x80-\uffff]/.test(authority + rest))
    throw new QuestionError('url', 'A URL cannot hold a control character. Write it as an escape, such as %0A.');
  if (!HEADER_NAME.test(method)) throw new QuestionError('method', 'A method is one word, such as GET.');

  const [, written = '', digits] = AUTHORITY.exec(authority || 'localhost') ?? [];
  const host = /^[ -~]*$/.test(written) ? written : domainToASCII(written) || written;
  if (!HOST.test(host))
    throw new QuestionError('url', "The URL's host must be a name or an address, such as example.com or [::1]:8080.");
  const port = digits ? readPort('url', Number(digits)) : undefined;
  const name = user || (urlUser && decodePath(wireFromText(urlUser))) || undefined;
  if (name && !/^[^\p{Cc}:]{1,64}$/u.test(name))
    throw new QuestionError('user', "A user's name has at most 64 characters, and no colon.");

  const lines = readHeaders(headers);
  const lacks = (header: string): boolean => valuesOf(lines, header).length === 0;
  if (lacks('host')) lines.unshift(['Host', wireFromText(digits ? `${host}:${digits}` : host)]);
  // Rules, the cache and applications all look at whether there is such a header.
  if (name && lacks('authorization')) lines.push(['Authorization', basicHeader(name)]);
  return {
    method,
    target: wireFromText(rest.startsWith('/') ? rest : `/${rest}`).replaceAll(' ', '%20'),
    headers: lines,
    isSecure: scheme.toLowerCase() === 'https',
    host: host.replace(/^\[(.*)\]$/, '$1'),
    port,
    hadFragment: fragment !== undefined,
    client: readAddress('client', client),
    local: local && { address: readAddress('local', local.address), port: readPort('local', local.port) },
    user: name,
  };
}

/** A login with a password that nothing looks at. */
export function basicHeader(name: string): string {
  return `Basic ${bytesFromText(`${name}:-`).toString('base64')}`;
}

/**
 * Reads headers from lines such as `Accept: text/html`, and passes over empty lines.
 *
 * @example
 * explainer.explain({ url, headers: parseHeaderLines('Accept: text/html\nDNT: 1') });
 */
export function parseHeaderLines(text: string): [name: string, value: string][] {
  return text.split(/\r?\n/).flatMap((line, index): [string, string][] => {
    if (line.trim() === '') return [];
    const colon = line.indexOf(':');
    if (colon < 0) throw new QuestionError('headers', `Header line ${index + 1} has no colon. Write Name: value.`);
    return [[line.slice(0, colon).trim(), line.slice(colon + 1).trim()]];
  });
}

/** No error repeats what was typed, which may be a password. */
function readHeaders(headers: NonNullable<Question['headers']>): [string, string][] {
  const pairs: HeaderList = Array.isArray(headers) ? headers : Object.entries(headers);
  return pairs.map(([name, text], index) => {
    const value = wireFromText(text.trim());
    if (!HEADER_NAME.test(name))
      throw new QuestionError('headers', `The name of header ${index + 1} must be one word, such as Accept.`);
    if (!HEADER_VALUE.test(value)) throw new QuestionError('headers', `The header ${name} holds a control character.`);
    return [name, value];
  });
}

function readAddress(field: 'client' | 'local', text: string): string {
  if (!net.isIP(text)) throw new QuestionError(field, `The ${field} address must be an IP address, such as 192.0.2.7.`);
  return text.includes('%') ? text : ipaddr.process(text).toString();
}

function readPort(field: 'url' | 'local', port: number): number {
  if (Number.isInteger(port) && port >= 1 && port <= MAX_PORT) return port;
  throw new QuestionError(field, `A port is a number from 1 to ${MAX_PORT}.`);
}
