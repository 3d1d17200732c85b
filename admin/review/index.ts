import { type App, type Content, type Context, html, z } from '../../ctk/index.ts';
import { checkConfig, upgradeConfig } from '../../server/index.ts';
import { applyDraft, blocksSaving, MAX_NOTE_LENGTH } from '../changes/apply.ts';
import { withoutSecrets } from '../changes/checker.ts';
import { changeId } from '../changes/difference.ts';
import type { Draft } from '../changes/draft.ts';
import { impact } from '../explain/impact.ts';
import { publishComparison } from '../fleet/comparison.ts';
import { Rollouts, rolloutUnderWay, unlessRollingOut } from '../fleet/rollout.ts';
import { waitAtMost } from '../installer/installed/patience.ts';
import { newFindings } from '../lint/findings.ts';
import type { Frame } from '../pages/frame.ts';
import { count } from '../pages/parts.ts';
import { keepReport } from '../pages/problems.ts';
import { LATE_PARTS, problemNotice, reviewScreen, stateOf } from './screen.ts';
import { keepSiteLinks, siteUrls } from './site-links.ts';

const BUILDERS: Record<(typeof LATE_PARTS)[number], (draft: Draft) => Promise<Content>> = {
  impact,
  findings: newFindings,
  async warnings(draft) {
    // A fleet's nodes check their own machines, in the rollout.
    const warnings = (await checkConfig(draft.config, { hostChecks: !draft.fleet })).filter(
      (problem) => !blocksSaving(problem),
    );
    return problemNotice(draft, 'warning', count(warnings.length, 'warning'), withoutSecrets(draft.config, warnings));
  },
};

const APPLY_FIELDS = z.object({
  revision: z.number(),
  note: z.string().max(MAX_NOTE_LENGTH).optional(),
  served: z.string().optional(),
});
type ApplyContext = Context<z.output<typeof APPLY_FIELDS>>;

/** A refusal that comes this soon is waited for, so that no progress flashes by. */
const BRIEF_MS = 400;

export function publishReview(app: App, frame: Frame): void {
  const { draft } = frame;
  app.publish('^/changes$', async (context) => frame.page(await reviewScreen(draft, context)));
  if (frame.fleet) publishComparison(app, frame, frame.fleet);
  for (const name of LATE_PARTS) app.publish(`^/changes/${name}$`, async () => html`${await BUILDERS[name](draft)}`);

  app.publish('^/changes/apply$', (context) => (draft.fleet ? startRollout : apply)(draft, context), {
    validation: APPLY_FIELDS,
  });
  app.publish('^/changes/upgrade$', () => void upgradeConfig(draft.config), { method: 'POST' });
  app.publish('^/changes/discard$', (context) => unlessRollingOut(draft, () => discardAll(draft, context)), {
    method: 'POST',
  });
  app.publish('^/changes/discard-one$', (context) => unlessRollingOut(draft, () => discardOne(draft, context)), {
    validation: z.object({ revision: z.number(), change: z.string() }),
  });
  app.publish('^/changes/settle$', (context) => unlessRollingOut(draft, () => settle(draft, context)), {
    validation: z.object({ clash: z.string(), side: z.enum(['mine', 'theirs']) }),
  });
}

async function apply(draft: Draft, context: ApplyContext): Promise<void> {
  const { revision, note } = context.data;
  const urls = siteUrls(draft.config, draft.changes());
  const report = await applyDraft(draft, revision, { note });
  keepReport(context, '/changes', { ...report, problems: withoutSecrets(draft.config, report.problems) });
  keepSiteLinks(context, report.ok && report.isLive ? urls : []);
}

/** The review shows its progress, and then its report. */
async function startRollout(draft: Draft, context: ApplyContext): Promise<void> {
  const [{ revision, ...options }, rollouts] = [context.data, Rollouts.of(draft)];
  if (rollouts.isRunning) throw rolloutUnderWay();
  context.session.delete('report');
  const rollout = applyDraft(draft, revision, options).catch((error) => {
    console.error(error);
    rollouts.keep({ ok: false, summary: "The rollout ended with a fault: see the admin's output.", problems: [] });
  });
  await waitAtMost(BRIEF_MS, rollout);
}

function discardAll(draft: Draft, context: Context): void {
  if (context.request.query.get('seen') === stateOf(draft)) {
    draft.discard();
    Rollouts.of(draft).forget();
  } else refuse(context, 'Nothing was discarded');
}

function discardOne(draft: Draft, context: Context<{ revision: number; change: string }>): void {
  const { revision, change: id } = context.data;
  const change = revision === draft.config.revision && draft.changes().find((each) => changeId(each) === id);
  if (change) draft.discardChange(change);
  else refuse(context, 'Nothing was discarded');
}

function settle(draft: Draft, context: Context<{ clash: string; side: 'mine' | 'theirs' }>): void {
  const { clash, side } = context.data;
  draft.settle();
  if (draft.clashes().some(({ id }) => id === clash)) draft.settle([[clash, side]]);
  else refuse(context, 'Nothing was chosen');
}

function refuse(context: Context<unknown>, outcome: string): void {
  const summary = `${outcome}: the draft changed while you were reviewing it. Look again.`;
  keepReport(context, '/changes', { ok: false, summary, problems: [] });
}
