export interface Sink {
  /** Takes whole lines. It never throws and never waits for a reader: a log that fails must not stop the serving. */
  write(lines: string): void;
}

/** Past this, lines that nobody reads are dropped rather than kept in memory. */
export const MAX_UNREAD_BYTES = 8 * 2 ** 20;
