import type { Stage } from './keys.ts';

/** A place that keeps files' bytes by key. */
export interface Shelf {
  /** Comes before the first use, and if possible before the transaction. */
  prepare(): Promise<unknown>;
  /** Leaves nothing behind if the transaction around it is undone. */
  write(key: string, chunks: AsyncIterable<Uint8Array>): Promise<void>;
  has(key: string): Promise<boolean>;
  /** From `start` up to, but without, `end`. Throws if there is less. */
  read(key: string, start: number, end: number): AsyncIterable<Uint8Array>;
  /** Takes effect when the transaction around it is committed. */
  remove(key: string): Promise<void>;
  keysBefore(stage: Stage, time: number): Promise<string[]>;
}

export function cutShort(key: string): Error {
  return new Error(`The uploaded file ${key} is shorter than it was when it was stored.`);
}
