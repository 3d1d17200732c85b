import type { ManagedCertificate } from './managed-certificate.ts';

const MAX_ORDERS = 8;

/** Gives the certificates that are due their turns. */
export class Renewals {
  readonly #all: () => Iterable<ManagedCertificate>;
  readonly #running = new Map<ManagedCertificate, Promise<void>>();
  /** Those for which a fleet has given this node no turn. */
  readonly #postponed = new Set<ManagedCertificate>();

  constructor(all: () => Iterable<ManagedCertificate>) {
    this.#all = all;
  }

  /** A site has one order at a time, so it cannot take every turn. The local authority waits for no other. */
  start(): void {
    for (const managed of this.#all()) {
      if (!managed.isDue || this.#running.has(managed) || this.#postponed.has(managed)) continue;
      const rivals = [...this.#running.keys()].filter(({ isLocal }) => isLocal === managed.isLocal);
      const isFull = rivals.length >= (managed.isLocal ? 1 : MAX_ORDERS);
      if (isFull || rivals.some(({ sites }) => sites[0] === managed.sites[0])) continue;
      const renewal = managed.renew().then((hadTurn) => {
        if (!hadTurn) this.#postponed.add(managed);
        this.#running.delete(managed);
        this.start();
      });
      this.#running.set(managed, renewal);
    }
  }

  /** Like `start`, but those that were postponed ask again. */
  startRound(): void {
    this.#postponed.clear();
    this.start();
  }

  ended(): Promise<unknown> {
    return Promise.all(this.#running.values());
  }
}
