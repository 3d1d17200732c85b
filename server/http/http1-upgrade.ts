// The opening of a WebSocket: RFC 6455, section 4. No other protocol is switched to, since its requests would meet no rule.
import type { Exchange, HeaderList } from './exchange.ts';
import { without } from './headers.ts';
import { formatHead } from './response-head.ts';

/** Both the request and the 101 carry these. */
export const HANDSHAKE_HEADERS: HeaderList = [
  ['Upgrade', 'websocket'],
  ['Connection', 'Upgrade'],
];
const HANDSHAKE_LINES = HANDSHAKE_HEADERS.map(([name, value]) => `${name}: ${value}\r\n`).join('');

/** The key and the version are for the source to judge. */
export function isWebSocketHandshake(request: Pick<Exchange, 'method' | 'protocol' | 'header'>): boolean {
  const lists = (name: string, item: string): boolean =>
    (request.header(name) ?? '').split(',').some((each) => each.trim().toLowerCase() === item);
  const hasBody = request.header('transfer-encoding') !== undefined || Number(request.header('content-length')) > 0;
  const isPlainGet = request.method === 'GET' && request.protocol === 'HTTP/1.1' && !hasBody;
  return isPlainGet && lists('upgrade', 'websocket') && lists('connection', 'upgrade');
}

/** Turns a head that closes its connection into one that switches it. */
export function asHandshake(head: string): string {
  return head.replace('\r\nConnection: close\r\n', `\r\n${HANDSHAKE_LINES}`);
}

export function formatSwitchingHead(headers: HeaderList): string {
  const framing = { length: undefined, isChunked: false, keepAliveSeconds: undefined };
  return asHandshake(formatHead(101, without(headers, 'upgrade', 'connection'), framing));
}
