import type { ServerResponse } from 'node:http';
import type { Readable } from 'node:stream';
import type { FarEnd, HeaderList, Reply } from './exchange.ts';
import { type BodyWriter, Http1Exchange, type Link } from './http1-exchange.ts';
import type { CountingRequest, Message } from './http1-feeder.ts';
import { formatSwitchingHead } from './http1-upgrade.ts';
import { MAX_DISCARDED_BYTES } from './limits.ts';
import { declaredLength, findRefusal } from './refusals.ts';
import { type Framing, framingHeaders } from './response-head.ts';

/** An `Exchange` over a request and a response of `node:http`. */
export class NodeExchange extends Http1Exchange {
  readonly protocol: string;
  readonly refusal: number | undefined;
  readonly bodyLength: number | undefined;
  readonly upgrade: ((farEnd: FarEnd) => void) | undefined;

  readonly #request: CountingRequest;
  readonly #response: ServerResponse;
  #awaitsContinue: boolean;
  #isBodyWanted = false;
  #farEnd: FarEnd | undefined;

  constructor({ method, hasBareLines, isHandshake, request, response }: Message, link: Link) {
    super(method, request.url ?? '', link);
    this.#request = request;
    this.#response = response.once('finish', () => link.finish(this));
    this.protocol = `HTTP/${request.httpVersion}`;
    this.bodyLength = declaredLength(this);
    this.#awaitsContinue = this.protocol === 'HTTP/1.1' && this.header('expect') !== undefined;
    this.refusal = findRefusal(this, request.rawHeaders.length / 2);
    // Nothing may follow bare line ends, in case a proxy in front has read them otherwise.
    // Nor may anything follow a refused handshake, since the client may have sent it as the WebSocket's data.
    this.keepAlive = response.shouldKeepAlive && this.refusal === undefined && !hasBareLines && !isHandshake;
    this.upgrade = isHandshake ? (farEnd) => this.#expect(farEnd) : undefined;
  }

  #expect(farEnd: FarEnd): void {
    this.#farEnd = farEnd;
    this.onEnd(() => this.status === 101 || farEnd.socket.destroy());
  }

  get bytesReceived(): number {
    return this.#request.bytesReceived;
  }

  get isReceived(): boolean {
    return this.bodyLength === 0 || this.#request.complete;
  }

  get awaitsBody(): boolean {
    return this.#isBodyWanted && !this.isReceived && this.#request.readableLength === 0;
  }

  header(name: string): string | undefined {
    const value = this.#request.headers[name];
    if (typeof value === 'string') return value;
    return Array.isArray(value) ? value.join(', ') : undefined;
  }

  headerLines(): HeaderList {
    const raw = this.#request.rawHeaders;
    return Array.from({ length: raw.length / 2 }, (_, line) => [raw[2 * line] ?? '', raw[2 * line + 1] ?? '']);
  }

  body(): Readable {
    if (this.#awaitsContinue) this.#response.writeContinue();
    this.#awaitsContinue = false;
    this.#isBodyWanted = true;
    return this.#request;
  }

  override send(reply: Reply): void {
    if (this.#farEnd && reply.status === 101) {
      this.#switchTo(this.#farEnd, reply.headers);
      return;
    }
    const hasLargeUnreadBody = !this.isReceived && (this.bodyLength ?? Infinity) > MAX_DISCARDED_BYTES;
    if (this.#awaitsContinue || hasLargeUnreadBody) this.keepAlive = false;
    super.send(reply);
  }

  /** The response of node:http is left unfinished, which keeps it from closing the socket at the client's half-close. */
  #switchTo(farEnd: FarEnd, headers: HeaderList): void {
    if (this.hasEnded || this.status) return;
    this.link.socket.write(formatSwitchingHead(headers), 'latin1');
    this.status = 101;
    this.link.join(this, farEnd);
  }

  protected sendWhole(reply: Reply, framing: Framing, body: Buffer | undefined): void {
    this.#writeHead(reply, framing);
    this.bytesSent = body?.length ?? 0;
    this.#response.end(body);
  }

  protected sendHead(reply: Reply, framing: Framing): BodyWriter {
    this.#writeHead(reply, framing);
    // Sends the head now, as an event stream needs. flushHeaders() would encode its bytes a second time.
    this.#response.write('', 'latin1');
    return this.#response;
  }

  #writeHead({ status, headers }: Reply, framing: Framing): void {
    const lines: string[] = [];
    for (const [name, value] of [...headers, ...framingHeaders(status, framing)]) lines.push(name, value);
    this.#response.useChunkedEncodingByDefault = framing.isChunked;
    this.#response.writeHead(status, lines);
    this.status = status;
  }

  override end(): void {
    super.end();
    // Whatever is left of the body is dropped, to reach the next request.
    if (this.bodyLength !== 0) this.#request.unpipe().resume();
  }
}
