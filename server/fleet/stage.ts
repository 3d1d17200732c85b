import type { ReloadResult, Strictness } from '../loader.ts';
import { announce, printProblems } from '../logs/streams.ts';
import type { NodeEngine } from '../process/membership.ts';
import { describeError } from '../system-error.ts';
import type { NodeFolder } from './node-folder.ts';
import { warningProblem } from './outcomes.ts';
import type { Overlay } from './overlay.ts';
import { isNewer, type Revision } from './revision.ts';
import type { Standing } from './roster.ts';

const FIRST_RETRY_MS = 1000;
const MAX_RETRY_MS = 60_000;

/** The revisions that a node has, and which of them its engine serves. It needs no Redis. Calls must not overlap. */
export class Stage {
  /** The newest that is known to be committed. */
  newest: Revision | undefined;
  /** The last committed one that this node could load. */
  good: Revision | undefined;
  served: Revision | undefined;
  refusal: Standing['refusal'];
  diskFault: string | undefined;
  overlay: Overlay;
  readonly #engine: NodeEngine;
  readonly #folder: NodeFolder;
  #onDisk: Revision | undefined;
  #failures = 0;
  #retryAt = 0;

  constructor(engine: NodeEngine, folder: NodeFolder, overlay: Overlay) {
    this.#engine = engine;
    this.#folder = folder;
    this.overlay = overlay;
    const kept = folder.read();
    this.good = kept?.revision;
    if (kept?.isOurs) this.newest = this.#onDisk = kept.revision;
    else if (kept)
      announce(`${folder.revisionFile} was kept under another key. It serves until this fleet has a revision.`);
  }

  learn(committed: Revision): void {
    if (!isNewer(committed, this.newest)) return;
    this.newest = committed;
    this.hurry();
  }

  /** Lets the next `converge` try at once. */
  hurry(): void {
    this.#failures = 0;
    this.#retryAt = 0;
  }

  async check(revision: Revision): Promise<ReloadResult> {
    const { ok, problems } = await this.#engine.check(() => this.overlay.layOver(revision));
    const hidden = this.good ? this.overlay.findHiddenChanges(this.good, revision) : [];
    return { ok, problems: [...this.overlay.locate(problems), ...hidden] };
  }

  async serve(revision: Revision, strictness: Strictness, overlay = this.overlay): Promise<ReloadResult> {
    const { ok, problems } = await this.#engine.load(() => overlay.layOver(revision), strictness);
    if (ok) this.served = revision;
    return { ok, problems: overlay.locate(problems) };
  }

  /** Serves the newest committed revision, or failing that the last good one, or else nothing. */
  async converge(): Promise<void> {
    if (performance.now() < this.#retryAt) return;
    const { newest, good } = this;
    let refusal: Standing['refusal'];
    if (newest && !isSame(newest, good) && !isSame(newest, this.served)) {
      // With nothing else to serve, a site that cannot run costs only itself, as when a lone server starts.
      refusal = await this.#attempt(newest, good ? 'strict' : 'tolerant');
    }
    if (newest && isSame(newest, this.served)) this.good = newest;
    else if (good && !isSame(good, this.served)) refusal = (await this.#attempt(good, 'tolerant')) ?? refusal;
    else if (!good && this.served) await this.#withdraw();
    this.refusal = refusal;
    this.#keep();
    if (!refusal && !this.diskFault) this.hurry();
    else this.#retryAt = performance.now() + Math.min(MAX_RETRY_MS, FIRST_RETRY_MS * 2 ** this.#failures++);
  }

  /** Takes up another own file, unless no revision loads with it. */
  async reload(overlay: Overlay, { isOnTrial }: { isOnTrial: boolean }): Promise<ReloadResult> {
    const candidates = isOnTrial ? [this.served] : [this.newest, this.served ?? this.good];
    let result: ReloadResult = { ok: true, problems: [] };
    for (const revision of new Set(candidates)) {
      if (!revision) continue;
      result = await this.serve(revision, this.served ? 'strict' : 'tolerant', overlay);
      if (result.ok) break;
    }
    if (result.ok) this.overlay = overlay;
    this.hurry();
    if (!result.ok || isOnTrial || !this.newest || isSame(this.newest, this.served)) return result;
    const stillRefused = warningProblem(
      `Revision ${this.newest.number} still cannot be loaded.`,
      'see ctk-server status.',
    );
    return { ok: true, problems: [...result.problems, stillRefused] };
  }

  async #attempt(revision: Revision, strictness: Strictness): Promise<Standing['refusal']> {
    const { number } = revision;
    const { ok, problems } = await this.serve(revision, strictness);
    const refusal = ok ? undefined : { number, problems };
    if (ok || JSON.stringify(refusal) !== JSON.stringify(this.refusal)) {
      printProblems(problems);
      announce(ok ? `Serving revision ${number}.` : `Revision ${number} cannot be loaded. It will be tried again.`);
    }
    return refusal;
  }

  async #withdraw(): Promise<void> {
    await this.#engine.unload();
    this.served = undefined;
    announce('There is no revision to go back to. Waiting for one.');
  }

  #keep(): void {
    const { good } = this;
    if (!good || !isSame(good, this.newest) || isSame(good, this.#onDisk)) return;
    try {
      this.#folder.keep(good);
      this.#onDisk = good;
      this.diskFault = undefined;
    } catch (error) {
      const fault = `Revision ${good.number} is not on the disk. ${describeError(error).replace(/\n\s*/g, ': ')}`;
      if (fault !== this.diskFault) announce(fault);
      this.diskFault = fault;
    }
  }
}

function isSame(one: Revision, other: Revision | undefined): boolean {
  return one.stamp === other?.stamp && one.digest === other.digest;
}
