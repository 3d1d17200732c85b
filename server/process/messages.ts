import type { Fault } from '../config/faults.ts';

/** What the supervisor asks of a worker. Each is answered with `done`, in order. */
export type Order =
  | { type: 'prepare'; text: string }
  | { type: 'commit' }
  | { type: 'discard' }
  | { type: 'reopen-logs' }
  | { type: 'stop' };

/** A connection's message comes with its socket, and is answered with `taken`. */
export type ToWorker = Order | { type: 'connection' };

export type FromWorker =
  | { type: 'ready' }
  | { type: 'done'; faults: Fault[] }
  | { type: 'taken' }
  /** It was told to stop by a signal, and wants the supervisor to see it out. */
  | { type: 'leaving' };

/** How long open requests get to finish when a worker stops. */
export const DRAIN_MS = 10_000;
