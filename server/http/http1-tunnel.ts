import type { Socket } from 'node:net';
import type { FarEnd } from './exchange.ts';

/** Once one side has finished, how long the other may be quiet. It has probably not noticed, and never will. */
const HALF_CLOSED_IDLE_SECONDS = 30;

/** Copies bytes both ways, unread, until both sides have finished, one fails, or all is quiet for too long. */
export function runTunnel(client: Socket, { socket: source, idleSeconds, count }: FarEnd): void {
  const cut = (): void => {
    client.destroy();
    source.destroy();
  };
  const shortenWait = (): void => void client.setTimeout(1000 * Math.min(idleSeconds, HALF_CLOSED_IDLE_SECONDS));
  // Every byte is read from the client or written to it, so its timeout covers both directions.
  client.setTimeout(1000 * idleSeconds).on('timeout', cut);

  for (const [from, to] of [
    [client, source],
    [source, client],
  ] as const) {
    const onClose = (): void => {
      // After an orderly close the other side is left to write out what it has, and then closes by itself.
      if (from.readableEnded && from.writableFinished) to.setTimeout(1000 * HALF_CLOSED_IDLE_SECONDS, cut);
      else cut();
    };
    if (from.destroyed) onClose();
    if (from.readableEnded) shortenWait();
    from.once('end', shortenWait).once('close', onClose).pipe(to);
  }
  client.on('data', (bytes: Buffer) => count(bytes.length, 0));
  source.on('data', (bytes: Buffer) => count(0, bytes.length));
}
