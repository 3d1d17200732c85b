import type { Challenge } from './holdings.ts';

/** All that servers must have in common in order to share their certificates. An id is `issuer/name`. */
export interface CertificateStore {
  /** Only in a fleet: the same records, for a node that has to order without the others. */
  readonly alone?: CertificateStore;
  /** The time by which all who share the store go, in milliseconds since 1970. */
  now(): number;
  /** Undefined if there is none. Rejects if it is damaged or of a newer version. */
  read<T extends object>(id: string): Promise<T | undefined>;
  /** A reader sees all of the old value or all of the new. */
  write(id: string, value: object): Promise<void>;
  /**
   * Waits until nobody else is working on the id, or until the signal. A fleet may reject with `Postponed` instead.
   * The work's own signal also tells it when it is no longer the only one.
   */
  exclusively<T>(id: string, signal: AbortSignal, work: (signal: AbortSignal) => Promise<T>): Promise<T>;
  /** Has every worker answer a challenge for as long as the work takes. */
  whileAnswering<T>(challenge: Challenge, work: () => Promise<T>): Promise<T>;
}

/** The work has not begun, so nothing has failed. Without a `fault`, it is only that another node is doing it. */
export class Postponed extends Error {
  constructor(readonly fault?: string) {
    super(fault ?? 'Another node holds the lock.');
  }
}

/** No host name starts with an underscore. */
export const accountIdOf = (issuer: string): string => `${issuer}/_account`;
