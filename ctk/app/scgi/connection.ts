import type { Socket } from 'node:net';
import { Duplex } from 'node:stream';
import type { ScgiRequest } from './head.ts';

type Chunk = Buffer | string;

const STATUS_LINE_START = 'HTTP/1.1 ';

/**
 * An SCGI connection dressed as an HTTP one, so that Node's own server, and Fastify on it, can take it unchanged.
 * Bodies stream both ways with back-pressure.
 */
export class ScgiConnection extends Duplex {
  readonly #socket: Socket;
  #bodyLeft: number;
  #hasAnswered = false;

  constructor(
    socket: Socket,
    readonly request: ScgiRequest,
    bodySoFar: Buffer,
  ) {
    // The socket encodes text as it sends it, which saves a copy.
    super({ decodeStrings: false });
    this.#socket = socket;
    this.#bodyLeft = request.contentLength;
    this.push(request.httpHead);
    this.#receive(bodySoFar);
    socket.on('data', (chunk: Buffer) => this.#receive(chunk));
    // Some servers close their side once the body is sent, and still expect the answer.
    socket.on('end', () => this.#bodyLeft > 0 && this.destroy());
    socket.on('close', () => this.destroy());
  }

  get remoteAddress(): string | undefined {
    return this.request.variables.REMOTE_ADDR;
  }

  get encrypted(): boolean {
    return /^(on|1)$/i.test(this.request.variables.HTTPS ?? '');
  }

  override _read(): void {
    this.#socket.resume();
  }

  override _write(chunk: Chunk, encoding: BufferEncoding, done: (error?: Error | null) => void): void {
    this._writev([{ chunk, encoding }], done);
  }

  override _writev(writes: { chunk: Chunk; encoding: BufferEncoding }[], done: (error?: Error | null) => void): void {
    this.#socket.cork();
    for (const [at, { chunk, encoding }] of writes.entries())
      this.#send(chunk, encoding, at === writes.length - 1 ? done : undefined);
    this.#socket.uncork();
  }

  override _final(done: () => void): void {
    // The rest of a refused body is read and dropped: closing on it would reset the connection and lose the answer.
    this.#bodyLeft = 0;
    this.#socket.resume().end(done);
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    this.#socket.destroy();
    done(error);
  }

  #receive(chunk: Buffer): void {
    const body = chunk.subarray(0, this.#bodyLeft);
    this.#bodyLeft -= body.length;
    if (body.length > 0 && !this.push(body)) this.#socket.pause();
  }

  /** A CGI response differs from an HTTP one only in how its first line starts. */
  #send(chunk: Chunk, encoding: BufferEncoding, done?: (error?: Error | null) => void): void {
    let rest = chunk;
    if (!this.#hasAnswered && chunk.length > 0) {
      this.#hasAnswered = true;
      this.#socket.write('Status: ');
      rest =
        typeof chunk === 'string' ? chunk.slice(STATUS_LINE_START.length) : chunk.subarray(STATUS_LINE_START.length);
    }
    this.#socket.write(rest, encoding, done);
  }
}
