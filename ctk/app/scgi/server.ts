import type { Server as HttpServer } from 'node:http';
import net from 'node:net';
import { inBatches } from './batches.ts';
import { ScgiConnection } from './connection.ts';
import { parseHead, ScgiError } from './head.ts';

/** How long a peer may take over its head, or keep a connection that has been answered. */
const PATIENCE_MS = 30_000;
const NOTHING = Buffer.alloc(0);

/** A server that passes each SCGI request to `http`, which need not be listening itself. */
export function createScgiServer(http: HttpServer): net.Server {
  const soon = inBatches();
  return net.createServer({ allowHalfOpen: true, noDelay: true }, (socket) => {
    const deadline = setTimeout(() => socket.destroy(), PATIENCE_MS);
    let received: Buffer = NOTHING;

    const abandon = (): void => void socket.end();
    const readHead = (chunk: Buffer): void => {
      received = received.length > 0 ? Buffer.concat([received, chunk]) : chunk;
      try {
        const head = parseHead(received);
        if (!head) return;
        clearTimeout(deadline);
        socket.off('data', readHead).off('end', abandon);
        const connection = new ScgiConnection(socket, head.request, received.subarray(head.bodyStart));
        soon(() => connection.destroyed || http.emit('connection', connection));
      } catch (error) {
        if (!(error instanceof ScgiError)) throw error;
        socket.off('data', readHead).end(refusal(received, error.message));
      }
    };
    socket.on('data', readHead).on('end', abandon);
    socket.on('finish', () => socket.setTimeout(PATIENCE_MS, () => socket.destroy()));
    socket.on('error', () => socket.destroy()).on('close', () => clearTimeout(deadline));
  });
}

/** Someone who opens the SCGI port in a browser is told so in HTTP. */
function refusal(received: Buffer, reason: string): string {
  const start = /^[A-Z]/.test(received.toString('latin1', 0, 1)) ? 'HTTP/1.0' : 'Status:';
  return `${start} 400 Bad Request\r\nContent-Type: text/plain\r\n\r\n${reason}\n`;
}
