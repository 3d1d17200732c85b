import type { Socket } from 'node:net';
import { Readable } from 'node:stream';
import { inBatch } from './batch.ts';
import type { HeaderList, Reply } from './exchange.ts';
import { type FastHead, findField } from './fast-head.ts';
import { type BodyWriter, Http1Exchange, type Link } from './http1-exchange.ts';
import { PreparedReply } from './prepared-reply.ts';
import { type Framing, formatHead } from './response-head.ts';
import { writeDirectly } from './socket-io.ts';

/** Up to this size, copying a body behind its head costs less than writing two buffers. */
const MAX_JOINED_BYTES = 16 * 1024;
const NOTHING = Buffer.alloc(0);

/** A response as it is written: the head, with the body either behind it or apart. */
interface Wire {
  readonly keepAliveSeconds: number | undefined;
  readonly first: Buffer;
  readonly second: Buffer | undefined;
}

const preparedWires = new WeakMap<Reply, Wire>();

/** An `Exchange` for a plain request, which has no body. It writes its response to the socket by itself. */
export class FastExchange extends Http1Exchange {
  readonly protocol = 'HTTP/1.1';
  readonly refusal = undefined;
  readonly bodyLength = 0;
  readonly bytesReceived = 0;
  readonly awaitsBody = false;
  readonly isReceived = true;
  readonly #fields: readonly string[];

  constructor({ method, target, fields, keepAlive }: FastHead, link: Link) {
    super(method, target, link);
    this.#fields = fields;
    this.keepAlive = keepAlive;
  }

  header(name: string): string | undefined {
    return findField(this.#fields, name);
  }

  headerLines(): HeaderList {
    const fields = this.#fields;
    const lines: [string, string][] = [];
    for (let at = 0; at < fields.length; at += 3) lines.push([fields[at + 1] ?? '', fields[at + 2] ?? '']);
    return lines;
  }

  body(): Readable {
    return Readable.from([], { objectMode: false });
  }

  protected sendWhole(reply: Reply, framing: Framing, body: Buffer | undefined): void {
    const wire = wireFor(reply, framing, body);
    this.status = reply.status;
    this.bytesSent = body?.length ?? 0;
    inBatch(() => this.#write(wire));
  }

  #write({ first, second }: Wire): void {
    const { socket, connection } = this.link;
    const written = writeDirectly(socket, first, second);
    connection.bytesWrittenDirectly += written;
    if (written === first.length + (second?.length ?? 0)) {
      inBatch(() => this.link.finish(this));
    } else if (second) {
      socket.cork();
      socket.write(first.subarray(written));
      socket.write(second.subarray(Math.max(0, written - first.length)), this.#finisher());
      socket.uncork();
    } else {
      socket.write(written > 0 ? first.subarray(written) : first, this.#finisher());
    }
  }

  protected sendHead({ status, headers }: Reply, framing: Framing): BodyWriter {
    const head = formatHead(status, headers, framing);
    this.status = status;
    return new StreamWriter(this, this.link.socket, head, framing.isChunked, this.#finisher());
  }

  /** After a failed write, the socket's closing ends the exchange. */
  #finisher(): (error?: Error | null) => void {
    return (error) => error || this.link.finish(this);
  }
}

function wireFor(reply: Reply, framing: Framing, body: Buffer | undefined): Wire {
  const { keepAliveSeconds } = framing;
  const isReusable = body !== undefined && keepAliveSeconds !== undefined && reply instanceof PreparedReply;
  const known = isReusable ? preparedWires.get(reply) : undefined;
  if (known && known.keepAliveSeconds === keepAliveSeconds) return known;

  const head = formatHead(reply.status, reply.headers, framing);
  const joined = body && body.length <= MAX_JOINED_BYTES ? body : NOTHING;
  const size = head.length + joined.length;
  // One that is kept must not keep a slab of Node's shared pool alive.
  const first = isReusable ? Buffer.allocUnsafeSlow(size) : Buffer.allocUnsafe(size);
  first.set(joined, first.write(head, 'latin1'));
  const wire = { keepAliveSeconds, first, second: joined === body ? undefined : body };
  if (isReusable) preparedWires.set(reply, wire);
  return wire;
}

/** Writes a streamed response. What comes within one tick leaves in one packet. */
class StreamWriter implements BodyWriter {
  writableEnded = false;
  readonly #exchange: FastExchange;
  readonly #socket: Socket;
  readonly #isChunked: boolean;
  readonly #onSent: (error?: Error | null) => void;

  constructor(exchange: FastExchange, socket: Socket, head: string, isChunked: boolean, onSent: () => void) {
    this.#exchange = exchange;
    this.#socket = socket;
    this.#isChunked = isChunked;
    this.#onSent = onSent;
    this.#put(head);
  }

  on(event: 'drain', listener: () => void): void {
    this.#socket.on(event, listener);
    this.#exchange.onEnd(() => this.#socket.off(event, listener));
  }

  write(chunk: Buffer): boolean {
    // An empty chunk would end the body.
    if (chunk.length === 0) return true;
    if (!this.#isChunked) return this.#put(chunk);
    this.#put(`${chunk.length.toString(16)}\r\n`);
    this.#put(chunk);
    return this.#put('\r\n');
  }

  end(chunk: Buffer = NOTHING): void {
    this.writableEnded = true;
    if (this.#isChunked) this.write(chunk);
    this.#put(this.#isChunked ? '0\r\n\r\n' : chunk, this.#onSent);
  }

  #put(data: Buffer | string, onSent?: (error?: Error | null) => void): boolean {
    const socket = this.#socket;
    if (!socket.writable) return false;
    if (!socket.writableCorked) {
      socket.cork();
      process.nextTick(() => socket.uncork());
    }
    return socket.write(data, 'latin1', onSent);
  }
}
