import { type Config, type ConfigProblem, HTTPRedir } from '../../ctk/index.ts';
import { checkConfig } from '../../server/index.ts';
import { withoutSecrets } from '../changes/checker.ts';
import type { Draft } from '../changes/draft.ts';
import { unlessRollingOut } from '../fleet/rollout.ts';
import { Plan, refuse } from './steps/plan.ts';
import { openTarget, type Target, type TargetAnswers } from './steps/target.ts';

/** Puts all of `write`'s work in the draft, or none of it, and leads to the review. */
export function runWizard(
  draft: Draft,
  answers: TargetAnswers,
  write: (target: Target) => void | Promise<void>,
): Promise<HTTPRedir> {
  return unlessRollingOut(draft, async () => {
    const { revision } = draft.config;
    const plan = new Plan(draft.config, draft.file, draft.fleet !== undefined);
    await write(openTarget(plan, answers));

    await checkPlan(plan, draft.config);
    await plan.createFiles().catch((error: NodeJS.ErrnoException) => {
      if (!error.syscall) throw error;
      refuse('', `A file cannot be kept beside the configuration: ${error.message}.`);
    });
    if (draft.config.revision !== revision) refuse('', 'Someone changed the draft meanwhile. Send the form again.');
    plan.applyTo(draft.config);
    return new HTTPRedir('/changes');
  });
}

/** Refuses a plan that brings an error which `original` does not have. */
export async function checkPlan(plan: Plan, original: Config): Promise<void> {
  const errors = await errorsIn(plan.config);
  const [fault] = errors.length > 0 ? added(await errorsIn(original), errors) : [];
  if (fault) refuse('', `The web server would refuse ${fault.key}: ${fault.reason}`);
}

async function errorsIn(config: Config): Promise<ConfigProblem[]> {
  return withoutSecrets(config, await checkConfig(config, { hostChecks: false })).filter(
    ({ severity }) => severity === 'error',
  );
}

/** Compared by reason, since rules may have been renumbered. */
function added(before: readonly ConfigProblem[], after: readonly ConfigProblem[]): ConfigProblem[] {
  const times = (problems: readonly ConfigProblem[], text: string): number =>
    problems.filter(({ reason }) => reason === text).length;
  return after.filter(({ reason }) => times(after, reason) > times(before, reason));
}
