import net from 'node:net';
import { domainToASCII } from 'node:url';
import type { Exchange } from '../http/exchange.ts';
import { textFromWire } from '../text/bytes.ts';
import { decodePath, normalizePath } from '../text/url.ts';

/** What a request asks for. */
export interface Target {
  /** The host and port, as the client wrote them. */
  readonly authority: string;
  /** In lower case, without the port or a final dot. Empty if the client named none. */
  readonly host: string;
  /** The path and query, as the client wrote them. */
  readonly uri: string;
  /** Decoded and normalised. */
  readonly path: string;
  /** Never decoded. */
  readonly query: string;
}

const ABSOLUTE_FORM = /^https?:\/\/([^/?]+)\/?(.*)$/i;
const AUTHORITY = /^(?:([\w-]+(?:\.[\w-]+)*)\.*|(\[[\da-f:.]+\]))(?::\d*)?$/i;
const MAX_AUTHORITY_LENGTH = 261;
/** NUL would cut a path short, and a line break would slip past the `.` of a rule's expression. */
const FORBIDDEN_IN_PATH = /[\0\r\n]/;

/** Undefined if the target or the host is malformed. */
export function parseTarget(exchange: Exchange): Target | undefined {
  let authority = exchange.header('host') ?? '';
  let host = parseHost(authority);
  let uri = exchange.method === 'OPTIONS' && exchange.target === '*' ? '/' : exchange.target;
  if (host !== undefined && !uri.startsWith('/')) {
    const absolute = ABSOLUTE_FORM.exec(uri);
    if (!absolute) return undefined;
    [authority, uri] = [absolute[1] ?? '', `/${absolute[2]}`];
    host = parseHost(authority);
  }

  const mark = uri.indexOf('?');
  const path = decodePath(mark < 0 ? uri : uri.slice(0, mark));
  if (host === undefined || FORBIDDEN_IN_PATH.test(path)) return undefined;
  const query = mark < 0 ? '' : textFromWire(uri.slice(mark + 1));
  return { authority, host, uri, path: normalizePath(path), query };
}

/** Requests for one host come in runs. */
let last: { authority: string; host: string | undefined } = { authority: '', host: '' };

function parseHost(authority: string): string | undefined {
  if (authority !== last.authority) last = { authority, host: hostIn(authority) };
  return last.host;
}

function hostIn(authority: string): string | undefined {
  if (authority === '') return '';
  if (authority.length > MAX_AUTHORITY_LENGTH) return undefined;
  const [, name, literal] = AUTHORITY.exec(authority) ?? [];
  if (literal && !net.isIPv6(literal.slice(1, -1))) return undefined;
  return (name ?? literal)?.toLowerCase();
}

/** A host name from the configuration, in the form that a request's host will have. */
export function canonicalHost(name: string): string {
  const ascii = /^[ -~]*$/.test(name) ? name : domainToASCII(name) || name;
  return ascii.toLowerCase().replace(/\.$/, '');
}
