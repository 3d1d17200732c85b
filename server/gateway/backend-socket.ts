import net from 'node:net';
import { errorCode } from '../system-error.ts';

type Done = (error?: Error | null) => void;

/**
 * A connection to an application that may answer, and close, without reading all that it was sent. The system then
 * resets the connection. A plain socket would be destroyed by the next write, with the answer still unread.
 */
export class BackendSocket extends net.Socket {
  /** Whether a reset is the end of the answer, rather than a failure that discards what has arrived. */
  endsOnReset = false;

  // A failed write is ignored: reading tells whether there is an answer.
  override _write(chunk: unknown, encoding: BufferEncoding, done: Done): void {
    super._write(chunk, encoding, () => done());
  }

  override _writev(chunks: { chunk: unknown; encoding: BufferEncoding }[], done: Done): void {
    super._writev?.(chunks, () => done());
  }

  override destroy(error?: NodeJS.ErrnoException): this {
    const isEnd = this.endsOnReset && errorCode(error) === 'ECONNRESET' && error?.syscall === 'read';
    if (!isEnd) return super.destroy(error);
    this.push(null);
    this.read(0);
    return this;
  }
}

/** Makes the writes of a socket that Node builds itself, as it does for TLS, like those of a `BackendSocket`. */
export function ignoreFailedWrites(socket: net.Socket): void {
  socket._write = BackendSocket.prototype._write;
  socket._writev = BackendSocket.prototype._writev;
}
