// Reading and writing without the cost of streams. Both rest on details of Node, and use the stream if those are gone.
import fs from 'node:fs';
import net from 'node:net';
import { errorCode } from '../system-error.ts';

interface Handle {
  fd?: number;
  writeQueueSize?: number;
  useUserBuffer?(buffer: Buffer): void;
}

type Internals = net.Socket & { _handle?: Handle | null; encrypted?: boolean } & Record<symbol, unknown>;

/** The first `length` bytes are valid until the call returns. Whatever is kept must be copied. */
export type OnBytes = (bytes: Buffer, length: number) => void;

const READ_BUFFER = Buffer.allocUnsafeSlow(64 * 1024);

/** Where a socket keeps its `onread` option, which Node offers only for a socket that is not yet open. */
const ON_READ = (() => {
  const callback = (): boolean => true;
  const probe = new net.Socket({ onread: { buffer: READ_BUFFER, callback } } as net.SocketConstructorOpts) as Internals;
  const slotOf = (value: unknown): symbol | undefined =>
    Object.getOwnPropertySymbols(probe).find((symbol) => probe[symbol] === value);
  const [bufferSlot, callbackSlot] = [slotOf(READ_BUFFER), slotOf(callback)];
  return bufferSlot && callbackSlot && { bufferSlot, callbackSlot };
})();

/**
 * Like listening for `data` on an open socket, but all sockets read into one buffer. Pausing and `unshift` work as
 * ever. Returns a function that stops listening, after which the socket is a plain stream again.
 */
export function readDirectly(socket: net.Socket, onBytes: OnBytes): () => void {
  const onData = (chunk: Buffer): void => onBytes(chunk, chunk.length);
  let isListening = true;
  const internals = socket as Internals;
  if (ON_READ && internals._handle?.useUserBuffer) {
    internals[ON_READ.bufferSlot] = READ_BUFFER;
    internals[ON_READ.callbackSlot] = (length: number): boolean => {
      const isInTurn = isListening && socket.readableFlowing && socket.readableLength === 0;
      if (!isInTurn) return socket.push(Buffer.from(READ_BUFFER.subarray(0, length)));
      onBytes(READ_BUFFER, length);
      return true;
    };
    internals._handle.useUserBuffer(READ_BUFFER);
  }
  socket.on('data', onData);
  return () => {
    isListening = false;
    socket.off('data', onData);
  };
}

/**
 * Hands the system as much as it takes at once, and returns how many bytes that was. The rest is for `socket.write`,
 * which also reports a failure. The socket neither counts these bytes nor restarts its timeout for them.
 */
export function writeDirectly(socket: net.Socket, first: Buffer, second?: Buffer): number {
  const { _handle: handle, encrypted } = socket as Internals;
  if (encrypted || socket.connecting || !socket.writable || socket.writableLength > 0) return 0;
  const fd = handle?.fd ?? -1;
  if (fd < 0) return 0;
  try {
    return second ? fs.writevSync(fd, [first, second]) : fs.writeSync(fd, first, 0, first.length);
  } catch (error) {
    if (errorCode(error) === undefined) throw error;
    return 0;
  }
}

/** How many bytes the system has taken. `bytesWritten` alone would count a large write as soon as it begins. */
export function bytesTaken(socket: net.Socket): number {
  return socket.bytesWritten - ((socket as Internals)._handle?.writeQueueSize ?? 0);
}
