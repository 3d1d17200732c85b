// The one way in which the admin changes the files: check, save, reload or roll out, confirm; on failure, restore.
import { Config, ConfigError, type ConfigFile, type ConfigProblem, request } from '../../ctk/index.ts';
import { checkConfig, type Fleet } from '../../server/index.ts';
import { describeFault } from '../fleet/faults.ts';
import { Rollouts } from '../fleet/rollout.ts';
import { digestOf } from '../history/bundle.ts';
import { BusyError, withApplyLock } from '../history/lock.ts';
import { type Revision, type RevisionDetails, RevisionStore } from '../history/store.ts';
import type { Draft } from './draft.ts';
import { type Delivery, goLive, resumeGoingLive } from './go-live.ts';

export const MAX_NOTE_LENGTH = 500;

/** How an action on the file or the engine went, in words for the operator. */
export interface Report {
  ok: boolean;
  summary: string;
  problems: Readonly<Delivery['problems']>;
  /** How each node fared, if a fleet was asked. */
  nodes?: Delivery['nodes'];
}

type Cause = 'stale' | 'diverged' | 'invalid' | 'busy' | 'unavailable' | 'storage';
export type ApplyReport = Report & ({ ok: true; recorded: Revision; isLive: boolean } | { ok: false; cause: Cause });

/** A checked configuration that is ready to be saved. */
interface Candidate {
  config: Config;
  /** Returns a function that puts the files back. */
  save(): () => void;
  details: RevisionDetails;
  /** In a fleet, the digests of the revisions that it may replace. Undefined allows any. */
  replaces: readonly string[] | undefined;
  /** What to do if the fleet has another. */
  advice: string;
}

export function blocksSaving({ severity, host }: ConfigProblem): boolean {
  return severity === 'error' && !host;
}

const suggestedNotes = new WeakMap<Draft, { digest: string; note: string }>();

/** The note for the draft's revision, if it is applied as it stands and the operator writes none. */
export function suggestNote(draft: Draft, note: string): void {
  suggestedNotes.set(draft, { digest: digestOf(draft.config.files()), note });
}

export interface DraftOptions {
  note?: string;
  /** In a fleet, the digest of the revision that the review showed. */
  served?: string;
}

/** Applies the draft. `revision` is that of the draft that the operator reviewed. */
export function applyDraft(draft: Draft, revision: number, { note, served }: DraftOptions = {}): Promise<ApplyReport> {
  const client = currentClient();
  return exclusively(draft, 'pages', async (store) => {
    const { fleet } = draft;
    const replaces = fleet && [served ?? '', fleet.digestOf(draft.saved())];
    const advice = 'Look again.';
    const obstacle = fleet && (await unseenRevision(fleet, replaces, advice));
    if (obstacle) return obstacle;
    const errors = (await draft.problems()).filter(blocksSaving);
    const { config } = draft;
    if (config.revision !== revision)
      return failure('stale', 'The draft changed while you were reviewing it. Look again.');
    if (errors.length > 0) return failure('invalid', 'Nothing was saved: the draft has errors.', errors);
    const suggested = suggestedNotes.get(draft);
    const fallback = suggested?.digest === digestOf(config.files()) ? suggested.note : '';
    const details: RevisionDetails = { note: note?.trim() || fallback, source: 'pages', client };
    const report = await saveAndServe(draft, store, { config, save: () => draft.save(), details, replaces, advice });
    if (report.ok) suggestedNotes.delete(draft);
    return report;
  });
}

/** A change is made against the saved file. It may replace another revision only if that is one of the `known` digests. */
async function unseenRevision(
  fleet: Fleet,
  known: readonly string[] | undefined,
  advice: string,
): Promise<ApplyReport | undefined> {
  if (!known) return undefined;
  try {
    const current = await fleet.current();
    if (!current || known.includes(current.digest)) return undefined;
    const summary = `Nothing was saved: the fleet is now on revision ${current.number}, which you have not seen.`;
    return failure('diverged', `${summary} ${advice}`);
  } catch (error) {
    return failure('unavailable', `Nothing was saved. ${describeFault(error)}`);
  }
}

export interface FilesToApply {
  /** Called once no other apply can run, so that what it reads from the disk is current. */
  filesFor(): readonly ConfigFile[];
  note: string;
  /** Whether the files on disk, by their digest, are the ones that the caller means to replace. */
  isExpected(digest: string): boolean;
  /** Whether to replace a fleet's revision even if the files on disk do not have its settings. */
  isForced: boolean;
}

/** Applies files in place of those on disk, for the API. The draft keeps its edits. */
export function applyFiles(draft: Draft, change: FilesToApply): Promise<ApplyReport> {
  const { filesFor, note, isExpected, isForced } = change;
  const details: RevisionDetails = { note, source: 'api', client: currentClient() };
  return exclusively(draft, 'api', async (store) => {
    const config = Config.load(draft.file);
    if (!isExpected(digestOf(config.files())))
      return failure('stale', 'The configuration has changed since you read it.');
    const { fleet } = draft;
    const saved = fleet?.digestOf(config) ?? '';
    const errors = (await checkConfig(config.replaceFiles(filesFor()), { hostChecks: false })).filter(blocksSaving);
    if (errors.length > 0) return failure('invalid', 'Nothing was saved: the configuration has errors.', errors);
    const advice = 'It differs from the saved file. Compare them in the admin, or send If-Match: * to replace it.';
    const replaces = fleet && !isForced ? [saved, fleet.digestOf(config)] : undefined;
    const obstacle = fleet && (await unseenRevision(fleet, replaces, advice));
    if (obstacle) return obstacle;
    return saveAndServe(draft, store, { config, save: () => config.save().undo, details, replaces, advice });
  });
}

/** Finishes an apply that a killed admin left half done. If there is none, it writes nothing. */
export function finishInterruptedApply(draft: Draft): Promise<void> {
  const store = new RevisionStore(draft);
  return draft.inTurn(async () => {
    try {
      if (store.pending()) await Rollouts.of(draft).during(() => recoverThen(draft, store, async () => {}));
    } catch (error) {
      // The admin is still of use for looking, and the next apply tries again.
      console.error(`An interrupted apply could not be finished: ${(error as Error).message}`);
    }
  });
}

function exclusively(
  draft: Draft,
  source: 'pages' | 'api',
  task: (store: RevisionStore) => Promise<ApplyReport>,
): Promise<ApplyReport> {
  const [store, rollouts] = [new RevisionStore(draft), Rollouts.of(draft)];
  const inTurn = async (): Promise<ApplyReport> => {
    const report = await recoverThen(draft, store, () => task(store)).catch((error) =>
      error instanceof BusyError
        ? failure('busy', `Nothing was saved. ${error.message} Try again.`)
        : failure('storage', 'Nothing was saved.', storageProblems(error)),
    );
    // A call of the API that never reached the nodes is nobody else's concern.
    if (draft.fleet && (source === 'pages' || report.nodes?.length)) rollouts.keep(report);
    return report;
  };
  return rollouts.during(() => draft.inTurn(inTurn));
}

function recoverThen<T>(draft: Draft, store: RevisionStore, task: () => Promise<T>): Promise<T> {
  return withApplyLock(draft.file, () => draft.holding(() => recover(draft, store).then(task)));
}

async function saveAndServe(draft: Draft, store: RevisionStore, candidate: Candidate): Promise<ApplyReport> {
  const { config, save, details, replaces, advice } = candidate;
  if (config.hasChangedOnDisk())
    return failure('stale', 'Nothing was saved: a file was changed by something else after it was read. Look again.');
  recordIfUnknown(store, config.storedFiles());
  const note = details.note
    .replace(/[\s\p{Cc}]+/gu, ' ')
    .trim()
    .slice(0, MAX_NOTE_LENGTH);
  const recorded = store.begin(config.files(), { ...details, note, changes: countChanges(config) });
  let restore: () => void;
  try {
    restore = save();
  } catch (error) {
    store.abandon();
    throw error;
  }

  const { outcome, summary, problems, nodes } = await goLive(draft, config, { note, replaces });
  if (outcome === 'refused' || outcome === 'unavailable') {
    const faults = attempt(restore);
    attempt(() => (faults.length > 0 ? store.commit(recorded) : store.abandon()));
    if (faults.length > 0)
      return { ...failure('storage', `${summary} The file could not be put back.`, [...faults, ...problems]), nodes };
    // Another revision may have come between the first look and the rollout's lock.
    const obstacle = draft.fleet && nodes?.length === 0 && (await unseenRevision(draft.fleet, replaces, advice));
    if (obstacle && !obstacle.ok && obstacle.cause === 'diverged') return obstacle;
    const kept = details.source === 'pages' && draft.hasChanges() ? '; your edits are kept' : '';
    const cause = outcome === 'refused' ? 'invalid' : outcome;
    return { ...failure(cause, `${summary} The file is as it was${kept}.`, problems), nodes };
  }
  // A revision that cannot be named now stays pending, and is named by the next apply or start.
  const faults = attempt(() => store.commit(recorded));
  return { ok: true, summary, problems: [...problems, ...faults], nodes, recorded, isLive: outcome === 'live' };
}

/** Takes the steps that a killed apply had left. It needs the lock. */
async function recover(draft: Draft, store: RevisionStore): Promise<void> {
  const pending = store.pending();
  if (!pending) return;
  Config.recover(draft.file);
  const [previous, config] = [store.latest(), Config.load(draft.file)];
  const digest = digestOf(config.files());
  if (digest === previous?.digest) return store.abandon();

  // A hand edit, made before the kill or since, is neither loaded nor rolled back.
  const isOurs = digest === pending.digest && pending.source !== 'disk';
  const replaced = (): Config | undefined => previous && Config.fromFiles(store.files(previous));
  const outcome = isOurs && (await resumeGoingLive(draft, config, pending.note, replaced));
  store.commit(pending);
  // A fleet that could not be asked leaves the file as it is. The review then offers to roll it out.
  if (outcome !== 'refused' || !previous) return;
  config.replaceFiles(store.files(previous));
  const note = `Went back to revision ${previous.id}: ${draft.fleet ? 'the fleet' : 'the web server'} refused revision ${pending.id}`;
  const revision = store.begin(config.files(), { note, source: 'recovery', changes: countChanges(config) });
  config.save();
  store.commit(revision);
}

/** Keeps what is about to be overwritten, unless it is the latest revision. */
function recordIfUnknown(store: RevisionStore, files: readonly ConfigFile[]): void {
  const latest = store.latest();
  if (latest?.digest === digestOf(files)) return;
  const note = latest ? 'Edited outside the admin' : 'As it was before the first change';
  store.commit(store.begin(files, { note, source: 'disk' }));
}

function countChanges(config: Config): number {
  const before = new Map(Config.fromFiles(config.storedFiles()).entries());
  const after = config.entries();
  const addedOrChanged = after.filter(([key, value]) => before.get(key) !== value).length;
  return addedOrChanged + before.size - after.filter(([key]) => before.has(key)).length;
}

function failure(cause: Cause, summary: string, problems: readonly ConfigProblem[] = []): ApplyReport {
  return { ok: false, cause, summary, problems };
}

function attempt(step: () => void): readonly ConfigProblem[] {
  try {
    step();
    return [];
  } catch (error) {
    return storageProblems(error);
  }
}

/** Throws again whatever is not the disk's fault. */
function storageProblems(error: unknown): readonly ConfigProblem[] {
  if (error instanceof ConfigError) return error.problems;
  const { syscall, message } = error as NodeJS.ErrnoException;
  if (!syscall) throw error;
  return [{ severity: 'error', key: '', reason: `The history cannot be written: ${message}.` }];
}

function currentClient(): string | undefined {
  try {
    return request.ip;
  } catch {
    // Called from a program, outside any request.
    return undefined;
  }
}
