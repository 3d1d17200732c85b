import { Readable } from 'node:stream';
import type { Answer } from '../answer.ts';
import { SourceDown } from '../connect.ts';
import { GatewayError } from '../gateway-error.ts';
import { hasAnyNameMoved, isOutdated } from '../host-name.ts';
import { type Forwarding, forward, NoAnswer } from './forward.ts';
import type { ConnectionPool } from './pool.ts';

/** An answer of a known length up to this is held back until it is whole, so that another source can replace it. */
const MAX_HELD_BYTES = 64 * 1024;
/** One that takes longer is meant to arrive bit by bit. */
const MAX_HELD_MS = 1000;

/** Sends one request, to one source after another. At most two of them get it, lest it crash them all. */
export function sender(isRepeatable: boolean): (forwarding: Forwarding) => Promise<Answer> {
  let mayMoveOn = isRepeatable;

  /** For a source that may have had the request, and has failed. */
  function giveUp({ message }: Error): never {
    if (!mayMoveOn) throw new GatewayError(502, message);
    mayMoveOn = false;
    throw new SourceDown(message);
  }

  function send(forwarding: Forwarding, wasSentHere = false): Promise<Answer> {
    const { exchange, label, dial, pool } = forwarding;
    if (pool && hasAnyNameMoved()) dropOutdated(pool);
    return forward(forwarding).then(
      (answer) => {
        const { body } = answer;
        if (!dial.hasSpare || !mayMoveOn || !(body instanceof Readable) || exchange.method !== 'GET') return answer;
        return holdBack(answer, body).then((held) => held ?? giveUp(new Error(`${label} closed within its answer.`)));
      },
      (error) => {
        if (!isRepeatable || exchange.hasEnded) throw error;
        // The source may only have been closing an idle connection. If it is dying, it may still accept a new one.
        if (error instanceof NoAnswer && error.wasReused) return send({ ...forwarding, pool: undefined }, true);
        if (error instanceof NoAnswer || (wasSentHere && error instanceof SourceDown)) giveUp(error);
        throw error;
      },
    );
  }
  return send;
}

/** The answer, whole if it is small and prompt. Undefined if it was cut short while it was held. */
function holdBack(answer: Answer, body: Readable): Promise<Answer | undefined> {
  const { status, length } = answer.head;
  if (status !== 200 || !length || length > MAX_HELD_BYTES) return Promise.resolve(answer);
  if (body.destroyed) return Promise.resolve(undefined);
  return new Promise((resolve) => {
    const finish = (result?: Answer): void => {
      clearTimeout(timer);
      body.off('readable', read).off('close', finish);
      resolve(result);
    };
    const read = (): void => {
      const whole: Buffer | null = body.read(length);
      if (whole) finish({ ...answer, body: whole });
    };
    const timer = setTimeout(finish, MAX_HELD_MS, answer);
    body.on('readable', read).on('close', finish);
  });
}

/** Sees to it that the next connection from the pool is to an address that the source's name still has. */
function dropOutdated(pool: ConnectionPool): void {
  for (let connection = pool.take(); connection; connection = pool.take()) {
    // It is taken again at once, so its lifetime does not matter.
    if (!isOutdated(connection.socket) && pool.offer(connection, Infinity)) return;
    connection.socket.destroy();
  }
}
