import { Readable } from 'node:stream';
import type { ConnectionPolicy, Endpoint, Exchange, Handshake, HeaderList, Reply } from '../http/exchange.ts';
import { valuesOf } from '../http/headers.ts';
import { HeadReader } from '../http/http1-head.ts';
import { declaredLength, findRefusal } from '../http/refusals.ts';
import type { Asked } from './question.ts';

/** The first of the ports that systems give to clients. */
const CLIENT_PORT = 49152;

/** An exchange with no connection behind it, and an empty body. It ends as soon as it is answered. */
export class ImaginedExchange implements Exchange {
  readonly method: string;
  readonly target: string;
  readonly protocol = 'HTTP/1.1';
  readonly peer: Endpoint;
  readonly local: Endpoint;
  readonly isSecure: boolean;
  readonly handshake: Handshake | undefined;
  readonly refusal: number | undefined;
  readonly bodyLength: number | undefined;
  readonly bytesReceived = 0;
  readonly bytesSent = 0;
  readonly awaitsBody = false;
  idleSeconds: number;
  keepAlive = true;
  /** Undefined until it is answered, and if it is dropped. */
  reply: Reply | undefined;

  readonly #lines: HeaderList;
  readonly #body = Readable.from([]);
  #endListeners: (() => void)[] | undefined = [];

  constructor({ method, target, headers, client, isSecure }: Asked, local: Endpoint, policy: ConnectionPolicy) {
    this.method = method;
    this.target = target;
    this.peer = { address: client, port: CLIENT_PORT };
    this.local = local;
    this.isSecure = isSecure;
    this.handshake = isSecure ? { trust: undefined, clientCertificate: 'none' } : undefined;
    this.idleSeconds = policy.idleSeconds;
    this.#lines = headers;
    const judged = judgeHead(this);
    this.refusal = judged.refusal;
    this.bodyLength = judged.bodyLength;
  }

  get status(): number | undefined {
    return this.reply?.status;
  }

  get hasEnded(): boolean {
    return !this.#endListeners;
  }

  header(name: string): string | undefined {
    const values = valuesOf(this.#lines, name);
    return values.length > 0 ? values.join(name === 'cookie' ? '; ' : ', ') : undefined;
  }

  headerLines(): HeaderList {
    return this.#lines;
  }

  body(): Readable {
    return this.#body;
  }

  send(reply: Reply): void {
    this.reply ??= reply;
    this.abort();
  }

  abort(): void {
    const listeners = this.#endListeners ?? [];
    this.#endListeners = undefined;
    for (const listener of listeners) listener();
  }

  onEnd(listener: () => void): void {
    if (this.#endListeners) this.#endListeners.push(listener);
    else listener();
  }
}

/** Puts the head to the server's own HTTP/1 code. */
function judgeHead(exchange: Exchange): Pick<Exchange, 'refusal' | 'bodyLength'> {
  const { method, target, protocol } = exchange;
  const lines = exchange.headerLines();
  const text = [`${method} ${target} ${protocol}`, ...lines.map((line) => line.join(': ')), '\r\n'].join('\r\n');
  const { result } = new HeadReader().read(Buffer.from(text, 'latin1'));
  if (typeof result === 'number') return { refusal: result, bodyLength: 0 };

  const length = exchange.header('content-length');
  // These two are refused by Node's parser.
  if (length !== undefined && (!/^\d+$/.test(length) || exchange.header('transfer-encoding') !== undefined))
    return { refusal: 400, bodyLength: 0 };
  return { refusal: findRefusal(exchange, lines.length), bodyLength: declaredLength(exchange) };
}
