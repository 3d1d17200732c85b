// Taking an installation back: its steps, then its files, then its state.
import path from 'node:path';
import { JOURNAL, LOG, namesIn, RECORD, removeEmptyParents, removeState, removeTree } from './folders.ts';
import type { Installation } from './installation.ts';
import type { Journal } from './journal.ts';
import type { InstallLog } from './log.ts';
import type { RecordFile } from './record.ts';
import { readUndo } from './undo.ts';
import type { Credentials } from './undo-kind.ts';

export interface RollBackOptions {
  credentials?: Credentials;
  /** Leaves `dataRoot` and the databases. A rollback that is taken up again keeps its first choice by default. */
  keepData?: boolean;
  /** Why the install failed. With it the log is kept, until `dismiss`. */
  failure?: string;
  /** Gives up on the undos that fail, and keeps the log that names them. */
  force?: boolean;
}

export interface UndoFailure {
  title: string;
  reason: string;
}

/** The caller has the claim, and no step is running. */
export async function takeBack(
  installation: Installation,
  record: RecordFile,
  journal: Journal,
  options: RollBackOptions,
): Promise<UndoFailure[]> {
  const { log, stateFolder, dataRoot } = installation;
  const earlier = record.latest;
  const keepData = options.keepData ?? (earlier.state === 'undoing' && earlier.keepData === true);
  let failure = options.failure ? log.masked(options.failure) : earlier.failure;
  record.update({ state: 'undoing', keepData, failure });
  if (options.failure) log.log(`Rolling back: ${options.failure}`);

  const failures = await undoSteps(installation, journal, { ...options, keepData });
  if (failures.length > 0 && !options.force) return failures;
  failures.push(...(await attempt(log, 'Remove the files', () => removeFiles(installation, keepData))));
  if (failures.length > 0 && !options.force) return failures;
  if (failures.length > 0) failure = `These steps were not undone: ${failures.map(({ title }) => title).join('; ')}.`;

  const kept = [RECORD, LOG, ...(keepData ? [JOURNAL] : [])];
  for (const name of namesIn(stateFolder)) {
    if (!kept.includes(name) && !name.startsWith('claim-')) await removeTree(path.join(stateFolder, name));
  }
  log.log(keepData ? `Removed, apart from the data in ${dataRoot} and any database.` : 'Rolled back.');
  if (keepData) record.update({ state: 'kept', failure });
  else if (failure) record.update({ state: 'failed', failure, facts: {} });
  else removeState(stateFolder);
  return failures;
}

async function undoSteps(
  installation: Installation,
  journal: Journal,
  { credentials = {}, keepData, force }: RollBackOptions,
): Promise<UndoFailure[]> {
  const failures: UndoFailure[] = [];
  for (const { id, title, undo } of journal.steps.reverse()) {
    if (!undo) continue;
    const [failed] = await attempt(installation.log, title, async () => {
      const { kind, data } = readUndo(undo);
      if (keepData && kind.isData?.(data)) return;
      installation.log.log(`Undoing: ${title}`);
      await kind.run(data, { installation, credentials });
      journal.remove(id);
    });
    if (!failed) continue;
    failures.push(failed);
    journal.amend(id, { failure: failed.reason });
    if (!force) break;
  }
  return failures;
}

async function attempt(log: InstallLog, title: string, task: () => Promise<void>): Promise<UndoFailure[]> {
  try {
    await task();
    return [];
  } catch (error) {
    const reason = log.reasonOf(error);
    log.log(`Not undone: ${title}: ${reason}`);
    return [{ title, reason }];
  }
}

async function removeFiles({ home }: Installation, keepData: boolean): Promise<void> {
  if (!keepData) await removeTree(home);
  else for (const name of namesIn(home)) if (name !== 'data') await removeTree(path.join(home, name));
  removeEmptyParents(home);
}
