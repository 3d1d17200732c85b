import type { ServerHttp2Stream } from 'node:http2';
import { Readable } from 'node:stream';

/** A request's body. The stream itself will not do: it also ends cleanly when the client breaks off. */
export class Http2Upload extends Readable {
  bytesReceived = 0;
  isComplete = false;
  readonly #stream: ServerHttp2Stream;

  constructor(stream: ServerHttp2Stream) {
    super();
    this.#stream = stream;
    // As with node:http, only a reader that listens is told of a failure.
    this.on('error', () => {});
    stream.on('data', (chunk: Buffer) => {
      this.bytesReceived += chunk.length;
      if (!this.destroyed && !this.push(chunk)) stream.pause();
    });
    stream.on('end', () => {
      if (stream.closed) return;
      this.isComplete = true;
      this.push(null);
    });
  }

  override _read(): void {
    this.#stream.resume();
  }

  /** The response is out, so nobody needs the rest. */
  discard(): void {
    if (!this.isComplete) this.unpipe().destroy();
    this.#stream.resume();
  }

  breakOff(): void {
    if (!this.readableEnded) this.destroy(Object.assign(new Error('aborted'), { code: 'ECONNRESET' }));
  }
}
