// Installs and uninstalls that are in the draft. Saving finishes them, and discarding takes them back. There are many
// ways to do either (the review, the history, the API, deleting the site), so this looks only at what comes of them.
import type { Config } from '../../../ctk/index.ts';
import type { Draft } from '../../changes/draft.ts';
import { type Credentials, neededLogins } from '../common/database/index.ts';
import { footprintOf, urlOf } from '../config/index.ts';
import { Installation } from '../journal/installation.ts';
import { removeUnused } from './removal.ts';
import { hasOtherDrafts, remnantNote, type Standing, standingOf } from './standing.ts';

export interface PendingChange {
  installation: Installation;
  keepData: boolean;
  /** Held in memory, so a later admin has none. */
  credentials?: Credentials;
}

export interface Outcome {
  ok: boolean;
  text: string;
  url?: string;
}

export class PendingChanges {
  static readonly #byDraft = new WeakMap<Draft, PendingChanges>();
  readonly #draft: Draft;
  readonly #changes = new Map<string, PendingChange>();
  readonly #removals = new Set<Promise<void>>();
  #latest: { revision: number; outcomes: Outcome[] } | undefined;
  /** The saved configuration when they were last settled. */
  #saved: Config | undefined;

  private constructor(draft: Draft) {
    this.#draft = draft;
  }

  static of(draft: Draft): PendingChanges {
    const pending = PendingChanges.#byDraft.get(draft) ?? new PendingChanges(draft);
    PendingChanges.#byDraft.set(draft, pending);
    return pending;
  }

  get all(): PendingChange[] {
    return [...this.#changes.values()];
  }

  /** What became of those that have ended, until the draft next changes. */
  get outcomes(): readonly Outcome[] {
    return this.#latest?.revision === this.#draft.config.revision ? this.#latest.outcomes : [];
  }

  get(id: string): PendingChange | undefined {
    return this.#changes.get(id);
  }

  add(change: PendingChange): void {
    this.#changes.set(change.installation.id, change);
  }

  /** Takes up those that an earlier admin left. Any that no configuration has are left for the operator to judge. */
  resume(): void {
    for (const installation of Installation.list(this.#draft.file)) {
      const { status } = installation;
      if (status !== 'drafted' && status !== 'uninstalling') continue;
      const standing = standingOf(this.#draft, installation);
      // An admin may have been killed between saving an install and noting that.
      const expected: Standing[] = status === 'drafted' ? ['arriving', 'installed'] : ['leaving'];
      // The draft of an uninstall may have been lost. Its leave to delete the data must not outlast it.
      if (!hasOtherDrafts(this.#draft)) expected.push('installed');
      if (!expected.includes(standing)) continue;
      this.add({ installation, keepData: status === 'uninstalling' && installation.facts.deletesData !== true });
    }
    void this.settle();
  }

  /** An install that was saved by an edit to the file is live, and no later change may cancel it. */
  followFile(): void {
    if (this.#saved !== this.#draft.saved()) void this.settle();
  }

  /** Ends those that the draft no longer holds. Their files go in the background: see `idle`. */
  settle(): Promise<void> {
    return this.#draft.inTurn(() => {
      for (const change of this.all) {
        this.#saved = this.#draft.saved();
        try {
          this.#settle(change);
        } catch (error) {
          this.#changes.delete(change.installation.id);
          this.#report({ ok: false, text: `${change.installation.package.name}: ${(error as Error).message}` });
        }
      }
    });
  }

  async idle(): Promise<void> {
    await Promise.all(this.#removals);
  }

  #settle(change: PendingChange): void {
    const { installation } = change;
    // Read first, so that one that is damaged is reported here, and does not take the review down.
    const footprint = footprintOf(installation);
    const [{ status }, standing] = [installation, standingOf(this.#draft, installation)];
    const waiting: Standing = status === 'drafted' ? 'arriving' : 'leaving';
    const isOpen = status === 'drafted' || status === 'uninstalling';
    if (isOpen && standing === waiting) return;
    this.#changes.delete(installation.id);
    if (!isOpen) return;

    const { name } = installation.package;
    if (standing === 'installed' || standing === 'returning' || standing === 'leaving') {
      installation.setStatus('installed');
      installation.log.log(status === 'drafted' ? 'Installed.' : 'The uninstall was discarded.');
      const url = footprint && urlOf(this.#draft.saved(), footprint);
      const remnant = remnantNote(this.#draft.config, installation);
      const text = `${name} ${status === 'drafted' ? 'is' : 'stays'} installed.`;
      this.#report(remnant ? { ok: false, text: `${text} ${remnant}` } : { ok: true, text, url });
    } else {
      const done = status === 'drafted' ? `The install of ${name} was cancelled.` : `${name} is uninstalled.`;
      const removal = this.#remove(change, done)
        .catch(({ message }: Error) => this.#report({ ok: false, text: `${name}: ${message}` }))
        .finally(() => this.#removals.delete(removal));
      this.#removals.add(removal);
    }
  }

  async #remove({ installation, keepData, credentials }: PendingChange, done: string): Promise<void> {
    const lacksLogin = !keepData && !credentials && neededLogins(installation).length > 0;
    const fault = lacksLogin
      ? "Its database can be dropped only with an administrator's login."
      : await removeUnused(this.#draft, installation, { keepData, credentials });
    const left = keepData ? 'Its data is kept.' : 'Nothing of it is left.';
    this.#report({ ok: !fault, text: fault ? `${done} It has yet to be cleaned up. ${fault}` : `${done} ${left}` });
  }

  #report(outcome: Outcome): void {
    this.#latest = { revision: this.#draft.config.revision, outcomes: [...this.outcomes, outcome] };
  }
}
