import { withDeadline } from '../deadline.ts';
import type { FleetLink } from '../fleet/link.ts';
import { FleetStore, shareFolder } from './fleet/fleet-store.ts';
import { FolderStore } from './folder-store.ts';
import type { Challenge } from './holdings.ts';
import type { WantedCertificate } from './plan.ts';
import type { CertificateStore } from './store.ts';

const OFFER_SECONDS = 3;

interface Listeners {
  /** Resolves when the workers have the challenges that are now open. */
  onChallenges(): Promise<unknown>;
  /** A fleet has a better copy of this record. */
  onRecord(id: string): void;
}

/** A server's store: its folder, and in a fleet Redis too. It outlives every reload that keeps the folder. */
export class Storage {
  /** Those of this server's own orders. */
  readonly challenges = new Set<Challenge>();
  readonly #fleet: FleetLink | undefined;
  readonly #listeners: Listeners;
  #store: FolderStore | FleetStore | undefined;

  constructor(fleet: FleetLink | undefined, listeners: Listeners) {
    this.#fleet = fleet;
    this.#listeners = listeners;
  }

  in(folder: string): CertificateStore {
    if (this.#store?.folder === folder) return this.#store;
    this.close();
    const disk = this.#open(folder);
    this.#store = this.#fleet ? new FleetStore(this.#fleet, disk, this.#listeners.onRecord) : disk;
    return this.#store;
  }

  follow(wanted: readonly WantedCertificate[]): void {
    if (this.#store instanceof FleetStore) this.#store.follow(wanted);
  }

  /** What is not shared in time is shared when the configuration is served. */
  async offer(folder: string, wanted: readonly WantedCertificate[]): Promise<void> {
    if (!this.#fleet) return;
    await withDeadline(shareFolder(this.#fleet, this.#open(folder), wanted), OFFER_SECONDS).catch(() => {});
  }

  close(): void {
    if (this.#store instanceof FleetStore) this.#store.close();
  }

  #open(folder: string): FolderStore {
    return new FolderStore(folder, async (challenge, work) => {
      this.challenges.add(challenge);
      try {
        await this.#listeners.onChallenges();
        return await work();
      } finally {
        this.challenges.delete(challenge);
        void this.#listeners.onChallenges();
      }
    });
  }
}
