// The sentences of an explanation. Nothing here decides anything.
import { STATUS_CODES } from 'node:http';
import { type ConfigNode, orderedChildren } from '../../ctk/config/index.ts';
import { findChild } from '../config/reader.ts';
import type { RuleSettings } from '../config/runtime.ts';
import { codingFor } from '../filters/compression.ts';
import { type Coding, chooseEncoder } from '../filters/negotiation.ts';
import type { Handover } from '../gateway/handover.ts';
import type { HealthCheck } from '../gateway/source.ts';
import type { Reply } from '../http/exchange.ts';
import { valuesOf } from '../http/headers.ts';
import type { ModuleKind } from '../modules/module.ts';
import { MODULES } from '../modules/registry.ts';
import { isCredential, MASK } from '../monitor/credentials.ts';
import type { Failure } from '../pipeline/outcome.ts';
import type { Request } from '../pipeline/request.ts';
import type { SiteChoice } from '../pipeline/site-index.ts';
import { findClient } from '../pipeline/trusted-proxies.ts';
import { describeRateLimit } from './guards.ts';

const MOST_VALUES = 6;
/** Keys below a match that do not say what it matches. */
const UNTELLING = /^(?:final|nick|iocache|type|complete|database|match_.*)$/i;

const CODING_NAMES: Record<Coding, string> = { br: 'Brotli', gzip: 'gzip', deflate: 'deflate' };

/** The name of each setting's key, and its label. */
export const SETTINGS: Record<keyof RuleSettings, readonly [name: string, label: string]> = {
  handler: ['handler', 'Handler'],
  documentRoot: ['document_root', 'Document root'],
  onlySecure: ['only_secure', 'HTTPS only'],
  allowFrom: ['allow_from', 'Allowed clients'],
  rateLimit: ['rate_limit', 'Rate limit'],
  auth: ['auth', 'Authentication'],
  authUsers: ['auth!users', 'Only these users'],
  forwardAuth: ['forward_auth', 'Forward authentication'],
  encoders: ['encoder', 'Compression'],
  expiration: ['expiration', 'Expiration'],
  headerOperations: ['header_op', 'Header changes'],
  cache: ['flcache', 'Cache'],
  bytesPerSecond: ['rate', 'Bytes a second'],
  idleSeconds: ['timeout', 'Timeout'],
  noLog: ['no_log', 'Not logged'],
};

export function titleOf(kind: ModuleKind, node: ConfigNode | undefined): string {
  return MODULES[kind].find(({ name }) => name === node?.value)?.title ?? '';
}

export function describeStatus(status: number): string {
  return `${status} ${STATUS_CODES[status] ?? ''}`.trim();
}

export function describeFailure({ status, headers }: Failure): string {
  const [location] = valuesOf(headers, 'location');
  return location ? `a redirect (${status}) to ${location}` : describeStatus(status);
}

/** A match in a few words, such as "Directory /docs and not HTTPS". */
export function describeMatch(kind: 'matcher' | 'host', node: ConfigNode | undefined): string {
  const operand = (side: string): string => {
    const child = findChild(node, side);
    return findChild(child, 'left') ? `(${describeMatch(kind, child)})` : describeMatch(kind, child);
  };
  if (findChild(node, 'left')) return `${operand('left')} ${node?.value === 'and' ? 'and' : 'or'} ${operand('right')}`;
  if (node?.value === 'not') return `Not ${operand('right')}`;
  const values = valuesBelow(node);
  const shown = values.length > MOST_VALUES ? [...values.slice(0, MOST_VALUES), '…'] : values;
  return `${titleOf(kind, node)} ${shown.join(', ')}`.trim();
}

function valuesBelow(node: ConfigNode | undefined): string[] {
  const telling = orderedChildren(node).filter(({ name }) => !UNTELLING.test(name));
  return telling.flatMap((child) => (isSecretPattern(node, child) ? MASK : child.value || valuesBelow(child)));
}

/** What a credential must match is as good as the credential. */
function isSecretPattern(match: ConfigNode | undefined, { name, value = '' }: ConfigNode): boolean {
  const subject = findChild(match, 'header')?.value || findChild(match, 'arg')?.value;
  // With no name beside it, the expression may hold one.
  return name.toLowerCase() === 'match' && isCredential(subject || value, value.replace(/^\^/, ''));
}

export function describeSetting(
  setting: keyof RuleSettings,
  node: ConfigNode | undefined,
  settings: RuleSettings,
): string {
  if (setting === 'handler') return titleOf('handler', node);
  if (setting === 'auth') return `${titleOf('validator', node)}, realm "${settings.auth?.realm}"`;
  if (setting === 'rateLimit' && settings.rateLimit) return describeRateLimit(settings.rateLimit);
  if (setting === 'forwardAuth') return settings.forwardAuth?.label ?? '';
  if (setting === 'encoders')
    return settings.encoders?.map(({ coding }) => CODING_NAMES[coding]).join(', ') || 'forbidden';
  if (setting === 'headerOperations') return settings.headerOperations?.map(({ name }) => name).join(', ') ?? '';
  return settings[setting] === true ? 'yes' : (node?.value ?? '');
}

/** Nothing is said of a request that neither comes from a trusted proxy nor claims to. */
export function describeProxying({ proxy, received, runtime }: Request): string | undefined {
  const settings = runtime.server.trusted_proxies;
  if (!settings?.$value) return undefined;
  const { header, $value: list } = settings;
  const { address } = received.peer;
  const hops = received.header(header.toLowerCase());
  if (!proxy) {
    const hasClaim = (hops ?? received.header('x-forwarded-proto')) !== undefined;
    return hasClaim
      ? `${address} is not a trusted proxy, so ${header} and X-Forwarded-Proto are not believed.`
      : undefined;
  }
  const start = `${proxy.address} is a trusted proxy`;
  const scheme = received.isSecure ? 'HTTPS' : 'HTTP';
  if (hops === undefined) return `${start}. It sends no ${header}, so it is the client itself, over ${scheme}.`;
  if (!findClient(hops, list.networks)) return `${start}, but its ${header} does not give the client's address.`;
  return `${start}. By its ${header}, the client is ${address}, over ${scheme}.`;
}

export function describeChoice(
  { site, reason, name }: SiteChoice,
  match: ConfigNode | undefined,
  host: string,
): string {
  const why = {
    name: `it is the highest whose host match fits: it lists ${name}`,
    suffix: `it is the highest whose host match fits: *${name} covers ${host}`,
    test: `it is the highest whose host match fits: ${describeMatch('host', match)}`,
    nick: `no host match fits, and ${host} is its name`,
    default: host ? `no host match fits ${host}, and no other has that name` : 'the request names no host',
  };
  return `The virtual server is "${site.nick}", because ${why[reason]}.`;
}

export function describeHandover({ protocol, sources = [], takesTurns, picksLeastBusy, file }: Handover): string {
  if (protocol === 'internal') return 'answers from the state of the running server';
  if (sources.length === 0) return `runs ${file}`;
  const addresses = sources.map(({ address }) => address).join(takesTurns ? ' or ' : ', or else ');
  const manner = picksLeastBusy ? ', whichever is least busy' : ', in turn';
  const where = addresses + (takesTurns && sources.length > 1 ? manner : '');
  if (protocol !== 'WebSocket') return `passes the request by ${protocol} to ${where}`;
  return `passes the WebSocket handshake to ${where}. After a 101, the connection becomes a WebSocket`;
}

export function describeHealthCheck(address: string, { path, interval }: HealthCheck, isOnly: boolean): string {
  // A query may hold a secret.
  const test = path ? `asked for ${path.split('?', 1)[0]}` : 'connected to';
  const effect = isOnly ? 'As the only source, it is tried even if that fails' : 'While that fails, it is tried last';
  return `Health check: ${address} is ${test} every ${interval} s. ${effect}.`;
}

/** With no reply, a back end is to give one. */
export function describeCoding(request: Request, reply: Reply | undefined): string | undefined {
  const { exchange, settings } = request;
  const [stored] = valuesOf(reply?.headers ?? [], 'content-encoding');
  if (stored) return `The file is compressed already, with ${CODING_NAMES[stored as Coding] ?? stored}.`;
  if (!settings.encoders?.length) return undefined;
  const accepted = chooseEncoder(exchange, settings.encoders)?.coding;
  if (!accepted)
    return "The response is not compressed, since the request's Accept-Encoding asks for none of these codings.";
  const start = `The response is compressed with ${CODING_NAMES[accepted]}`;
  if (!reply) return `${start}, unless it is compressed already, an event stream or marked no-transform.`;
  return codingFor(request, reply) && `${start}.`;
}
