import { type Lock, tryLock, waitForLock } from '../../../redis/lock.ts';
import { Patience } from '../../../redis/patience.ts';
import type { FleetLink } from '../../fleet/link.ts';
import { describeError } from '../../system-error.ts';
import type { FolderStore } from '../folder-store.ts';
import type { Challenge } from '../holdings.ts';
import { ROOT_ID } from '../local-authority.ts';
import { LOCAL, type WantedCertificate } from '../plan.ts';
import { CertificateProblem } from '../problems.ts';
import { accountIdOf, type CertificateStore, Postponed } from '../store.ts';
import { postChallenge } from './challenges.ts';
import { Follower } from './follower.ts';
import { isLasting } from './merge.ts';
import { Replica } from './replica.ts';
import { Shelf } from './shelf.ts';

/** How long a start or a reload waits for Redis, before it goes by the disk. */
const PATIENCE_SECONDS = 1;
/** An account's lock is held for a login, and the root's for less. */
const LOCK_WAIT_MS = 120_000;

/** The records that these certificates need, with the accounts and the root first. */
function idsFor(wanted: readonly WantedCertificate[]): Set<string> {
  const issuers = wanted.map(({ issuer }) => (issuer === LOCAL ? ROOT_ID : accountIdOf(issuer)));
  return new Set([...issuers, ...wanted.map(({ id }) => id)]);
}

/** Gives the fleet what a folder holds of these certificates. Rejects if Redis cannot be used. */
export async function shareFolder(
  link: FleetLink,
  disk: FolderStore,
  wanted: readonly WantedCertificate[],
): Promise<void> {
  const replica = new Replica(disk, new Shelf(link), () => {});
  for (const id of idsFor(wanted)) {
    await replica.syncDisk(id);
    if (replica.has(id)) await replica.syncRedis(id);
  }
}

/** Shares records, locks and challenges through Redis, and keeps a copy of each record in this node's folder. */
export class FleetStore implements CertificateStore {
  readonly folder: string;
  readonly #link: FleetLink;
  readonly #disk: FolderStore;
  readonly #shelf: Shelf;
  readonly #replica: Replica;
  readonly #follower: Follower;
  /** While Redis owes an answer, no reader waits for another, or a thousand names would each wait. */
  readonly #patience = new Patience(PATIENCE_SECONDS);

  /** `onChange` is told when there is a better copy of a record. */
  constructor(link: FleetLink, disk: FolderStore, onChange: (id: string) => void) {
    this.folder = disk.folder;
    this.#link = link;
    this.#disk = disk;
    this.#shelf = new Shelf(link);
    this.#replica = new Replica(disk, this.#shelf, onChange);
    this.#follower = new Follower(link.redis, this.#shelf, this.#replica);
  }

  readonly alone: CertificateStore = {
    now: () => this.now(),
    read: (id) => this.read(id),
    write: (id, value) => this.write(id, value),
    exclusively: (_id, signal, work) => work(signal),
    whileAnswering: async (challenge, work) => {
      const withdraw = await postChallenge(this.#link, challenge, this.now()).catch(() => undefined);
      return this.#disk.whileAnswering(challenge, work).finally(withdraw);
    },
  };

  follow(wanted: readonly WantedCertificate[]): void {
    this.#follower.follow(idsFor(wanted));
  }

  now(): number {
    return this.#shelf.now();
  }

  async read<T extends object>(id: string): Promise<T | undefined> {
    if (!this.#replica.has(id)) {
      await this.#replica.syncDisk(id);
      if (!this.#patience.isOwed) await this.#patience.wait(this.#replica.syncRedis(id)).catch(() => {});
    }
    return this.#replica.get(id) as T | undefined;
  }

  /** Needs no lock, since the better copy wins. What Redis or the disk cannot take now, the follower gives it later. */
  async write(id: string, value: object): Promise<void> {
    this.#replica.learn(id, isLasting(id) ? { ...value, since: this.now() } : value);
    await this.#replica.sync(id).catch(() => {});
  }

  async exclusively<T>(id: string, signal: AbortSignal, work: (signal: AbortSignal) => Promise<T>): Promise<T> {
    const lock = await this.#lock(id, signal).catch(postpone);
    if (!lock) throw new Postponed();
    try {
      await this.#replica.sync(id).catch(postpone);
      return await work(AbortSignal.any([signal, lock.lost]));
    } catch (error) {
      throw lock.lost.aborted ? new CertificateProblem('fleet', 'The order lost its lock in Redis.') : error;
    } finally {
      await lock.release();
    }
  }

  /** A name's lock is not waited for, since this node can order another name meanwhile. */
  async #lock(id: string, signal: AbortSignal): Promise<Lock | undefined> {
    const { redis } = this.#link;
    const key = this.#link.key('certificates', 'lock', id);
    await this.#follower.settle(signal);
    if (!isLasting(id)) return tryLock(redis, key);
    const patience = AbortSignal.timeout(LOCK_WAIT_MS);
    return waitForLock(redis, key, AbortSignal.any([signal, patience])).catch((error) => {
      throw patience.aborted ? new Error(`${key} has been held for ${LOCK_WAIT_MS / 1000} seconds`) : error;
    });
  }

  /** A validation that only this node could pass is not asked for, since the authority counts failures. */
  async whileAnswering<T>(challenge: Challenge, work: () => Promise<T>): Promise<T> {
    const withdraw = await postChallenge(this.#link, challenge, this.now()).catch((error) => {
      throw new CertificateProblem('fleet', `The other nodes cannot be given the challenge. ${sentenceOf(error)}`);
    });
    return this.#disk.whileAnswering(challenge, work).finally(withdraw);
  }

  close(): void {
    this.#follower.close();
  }
}

function postpone(error: unknown): never {
  throw new Postponed(sentenceOf(error));
}

function sentenceOf(error: unknown): string {
  return describeError(error).replace(/\.?$/, '.');
}
