import { setImmediate } from 'node:timers';

/** Enough to keep the code warm. Larger batches measure slower. */
const MAX_BATCH = 8;

/**
 * Runs tasks together for as long as each turn of the event loop brings another. Node accepts one connection a turn,
 * so under load every request would go through all its steps alone, each time with the processor's caches cold.
 * A lone task waits one turn, which is microseconds.
 */
export function inBatches(): (task: () => void) => void {
  const waiting: (() => void)[] = [];
  const look = (countBefore: number): void => {
    if (waiting.length > countBefore && waiting.length < MAX_BATCH) setImmediate(look, waiting.length);
    else for (const task of waiting.splice(0)) task();
  };
  return (task) => {
    if (waiting.push(task) === 1) setImmediate(look, 0);
  };
}
