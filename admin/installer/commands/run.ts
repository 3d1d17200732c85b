import { checkStaysWithin } from '../journal/folders.ts';
import type { Installation, Progress } from '../journal/installation.ts';
import { type CommandEntry, prepareEntries, type ReadyEntry } from './entries.ts';
import { type Macros, standardMacros } from './macros.ts';
import { popen } from './popen.ts';
import { checkRetcode } from './retcode.ts';

export interface RunCommandsOptions {
  /** Added to the standard ones. Give a secret to `installation.log.hide` first. */
  macros?: Macros;
}

/**
 * Runs the entries in order, each as a step of the installation, and rejects at the first that fails. A
 * `CommandProgress` shows it meanwhile.
 *
 * @example await runCommands(installation, [{ command: 'touch ${flag}' }], { macros: { flag: 'ready to go' } });
 */
export async function runCommands(
  installation: Installation,
  entries: readonly CommandEntry[],
  options: RunCommandsOptions = {},
): Promise<void> {
  const { log, signal } = installation;
  const progress: Progress = { status: 'running', title: '', done: 0, total: entries.length };
  // An entry's function may run a list of its own, and then the outer one stays on show.
  if (installation.progress?.status !== 'running') installation.progress = progress;
  try {
    const macros = { ...(await standardMacros(installation)), ...options.macros };
    for (const entry of prepareEntries(entries, macros, installation.appRoot)) {
      progress.title = log.masked(entry.title);
      await runEntry(installation, entry, macros);
      progress.done++;
    }
    signal.throwIfAborted();
    progress.status = 'finished';
  } catch (error) {
    progress.status = signal.aborted ? 'cancelled' : 'failed';
    signal.throwIfAborted();
    // A function's error may quote a secret.
    progress.error = log.reasonOf(error);
    throw error instanceof Error && error.message === progress.error ? error : new Error(progress.error);
  }
}

function runEntry(installation: Installation, entry: ReadyEntry, macros: Macros): Promise<void> {
  const { log, signal } = installation;
  const { title, isChecked, work, undo } = entry;
  if (typeof work !== 'function' && work.cd) checkStaysWithin(installation.home, work.cd);
  return installation.step(title, undo && { kind: 'command', ...undo, check_ret: isChecked }, async () => {
    const result = await (typeof work === 'function'
      ? work({ installation, macros, log, signal })
      : popen(work.command, { ...work, log, signal }));
    if (isChecked) checkRetcode(result, `“${title}”`, log);
  });
}
