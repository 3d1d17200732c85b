import { ConfigError, type ConfigProblem } from '../../ctk/index.ts';
import { engineStatus, type ReloadResult, reloadEngine } from '../../server/index.ts';
import type { Draft } from './draft.ts';

/** How an action on the file or the engine went, in words for the operator. */
export interface Report {
  ok: boolean;
  summary: string;
  problems: readonly ConfigProblem[];
}

export function blocksSaving({ severity, host }: ConfigProblem): boolean {
  return severity === 'error' && !host;
}

/** Check, save, reload, confirm; on failure, restore. `revision` is that of the draft that the operator reviewed. */
export function applyDraft(draft: Draft, revision: number): Promise<Report> {
  const failure = (summary: string, problems: readonly ConfigProblem[] = []): Report => ({
    ok: false,
    summary,
    problems,
  });

  return draft.inTurn(async () => {
    const errors = (await draft.problems()).filter(blocksSaving);
    if (draft.config.revision !== revision)
      return failure('The draft changed while you were reviewing it. Look again.');
    if (errors.length > 0) return failure('Nothing was saved: the draft has errors.', errors);

    let restore: () => void;
    try {
      restore = draft.save();
    } catch (error) {
      if (error instanceof ConfigError) return failure('Nothing was saved.', error.problems);
      throw error;
    }
    const result = await reloadIfRunning(draft.file);
    if (!result) return { ok: true, summary: 'Saved. The web server is stopped; start it from Home.', problems: [] };
    if (result.ok) return { ...result, summary: 'Saved and applied. The web server is serving the new configuration.' };
    restore();
    const summary =
      'The web server refused the change, and is serving as before. The file is as it was; your edits are kept.';
    return failure(summary, result.problems);
  });
}

async function reloadIfRunning(file: string): Promise<ReloadResult | undefined> {
  try {
    return (await engineStatus(file)) && (await reloadEngine(file));
  } catch (error) {
    return { ok: false, problems: [{ severity: 'error', key: '', reason: (error as Error).message }] };
  }
}
