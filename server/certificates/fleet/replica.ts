import { createHash } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { announce } from '../../logs/streams.ts';
import { oneAtATime } from '../../one-at-a-time.ts';
import type { FolderStore } from '../folder-store.ts';
import { adviceFor, type CertificateProblem, toProblem } from '../problems.ts';
import { type Copy, checkCopy, isLasting, merge } from './merge.ts';
import type { Shelf } from './shelf.ts';

/** A root or an account that a lone server brings is in use. It outranks one that the fleet has only just made. */
const HEAD_START_MS = 3_600_000;
const MAX_ATTEMPTS = 10;

/** One node's copies of the records. The best that it has seen is in memory, and is spread to its disk and to Redis. */
export class Replica {
  readonly #folder: FolderStore;
  readonly #shelf: Shelf;
  readonly #onChange: (id: string) => void;
  readonly #best = new Map<string, Copy>();
  readonly #diskProblems = new Map<string, CertificateProblem>();
  readonly #foreign = new Set<string>();
  readonly #inTurn = oneAtATime();

  constructor(folder: FolderStore, shelf: Shelf, onChange: (id: string) => void) {
    this.#folder = folder;
    this.#shelf = shelf;
    this.#onChange = onChange;
  }

  has(id: string): boolean {
    return this.#best.has(id);
  }

  /** Throws if the only copy is a file that cannot be used, which must not be taken for none. */
  get(id: string): Copy | undefined {
    const problem = this.#diskProblems.get(id);
    if (problem && !this.has(id)) throw problem;
    return this.#best.get(id);
  }

  learn(id: string, copy: Copy): void {
    const before = this.#best.get(id);
    const best = merge(id, before, copy);
    if (isDeepStrictEqual(best, before)) return;
    this.#best.set(id, best);
    this.#onChange(id);
  }

  forget(id: string): void {
    for (const each of [this.#best, this.#diskProblems, this.#foreign]) each.delete(id);
  }

  /** Never rejects: a node whose disk fails still serves what Redis has. */
  syncDisk(id: string): Promise<void> {
    return this.#inTurn(async () => {
      try {
        await this.#exchangeWithDisk(id);
        this.#diskProblems.delete(id);
      } catch (error) {
        const problem = toProblem(error);
        if (problem.message !== this.#diskProblems.get(id)?.message) {
          announce(`This node keeps no copy of ${id}. ${problem.message} Fix: ${adviceFor(problem.type)}`);
        }
        this.#diskProblems.set(id, problem);
      }
    });
  }

  /** Follows `syncDisk`. Rejects unless Redis then has the best copy. */
  async syncRedis(id: string): Promise<void> {
    await this.#enrol(id);
    const before = this.#best.get(id);
    try {
      for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) if (await this.#exchangeWithRedis(id)) return;
      throw new Error(`${id} keeps changing in Redis`);
    } finally {
      if (this.#best.get(id) !== before) await this.syncDisk(id);
    }
  }

  async sync(id: string): Promise<void> {
    await this.syncDisk(id);
    await this.syncRedis(id);
  }

  /** Dates what a lone server has brought. */
  async #enrol(id: string): Promise<void> {
    const copy = this.#best.get(id);
    if (!copy || !isLasting(id) || copy.since !== undefined) return;
    await this.#shelf.pulse();
    this.learn(id, { ...copy, since: this.#shelf.now() - HEAD_START_MS });
    await this.syncDisk(id);
  }

  async #exchangeWithRedis(id: string): Promise<boolean> {
    const shelved = await this.#shelf.get(id);
    const { copy, isEmpty } = shelved;
    if (copy) this.learn(id, copy);
    else if (!isEmpty && !this.#foreign.has(id)) {
      this.#foreign.add(id);
      announce(`Ignored what Redis has for ${id}, since it was not sealed for that with this fleet's key.`);
    }
    const best = this.#best.get(id);
    if (!best || (copy && isDeepStrictEqual(best, merge(id, undefined, copy)))) return true;
    return this.#shelf.replace(id, shelved, best);
  }

  async #exchangeWithDisk(id: string): Promise<void> {
    const saved = await this.#folder.read<Copy>(id);
    if (saved && !isDeepStrictEqual(saved, this.#best.get(id))) this.learn(id, checkCopy(id, saved));
    const best = this.#best.get(id);
    if (!best || isDeepStrictEqual(best, saved)) return;
    if (saved?.key && saved.key !== best.key) await this.#setAside(id, saved);
    await this.#folder.write(id, best);
  }

  /** Devices may trust that root, and a CAA record may name that account. */
  async #setAside(id: string, saved: Copy): Promise<void> {
    const aside = `${id}.replaced-${createHash('sha256').update(String(saved.key)).digest('hex').slice(0, 8)}`;
    await this.#folder.write(aside, saved);
    announce(`The fleet has another ${id}. This node's own is kept as ${aside}.json in ${this.#folder.folder}.`);
  }
}
