import type { Challenge } from './holdings.ts';

/** All that servers must have in common in order to share their certificates. An id is `issuer/name`. */
export interface CertificateStore {
  /** Undefined if there is none. Rejects if it is damaged or of a newer version. */
  read<T extends object>(id: string): Promise<T | undefined>;
  /** A reader sees all of the old value or all of the new. */
  write(id: string, value: object): Promise<void>;
  /** Waits until nobody else is working on the id, or until the signal. */
  exclusively<T>(id: string, signal: AbortSignal, work: () => Promise<T>): Promise<T>;
  /** Has every worker answer a challenge for as long as the work takes. */
  whileAnswering<T>(challenge: Challenge, work: () => Promise<T>): Promise<T>;
}
