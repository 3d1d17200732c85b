import {
  Button,
  type ConfigProblem,
  type Content,
  type Context,
  Hidden,
  html,
  JS,
  Link,
  Notice,
  RefreshableURL,
  Submitter,
  SubmitterButton,
  TextField,
} from '../../ctk/index.ts';
import { upgradeConfig } from '../../server/index.ts';
import { blocksSaving, MAX_NOTE_LENGTH } from '../changes/apply.ts';
import { changeId } from '../changes/difference.ts';
import type { Draft } from '../changes/draft.ts';
import { authorsOf, describeAuthor, loginOf } from '../changes/draft-authors.ts';
import { Rollouts } from '../fleet/rollout.ts';
import { rolloutClock, rolloutProgress, rolloutReport } from '../fleet/rollout-view.ts';
import { type FleetStanding, isFileWaiting, standingNotices, standingOf } from '../fleet/standing.ts';
import { parentOf } from '../forms/schema.ts';
import { applicationNotices } from '../installer/installed/notices.ts';
import { type Screen, screenRegion } from '../pages/frame.ts';
import { card, confirmButton, count, emptyState } from '../pages/parts.ts';
import { placeOf } from '../pages/places.ts';
import { keptReport, linkedProblems } from '../pages/problems.ts';
import { clashList } from './clashes.ts';
import { changeList } from './comparison.ts';
import { keptSiteLinks } from './site-links.ts';

/** The parts that can be slow. The browser fetches each from `/changes/NAME` once it has the page. */
export const LATE_PARTS = ['impact', 'findings', 'warnings'] as const;

export async function reviewScreen(draft: Draft, context: Context): Promise<Screen> {
  const { fleet } = draft;
  const screen = { title: 'Review and save', help: 'admin/review' };
  if (!fleet) {
    const intro = 'Saving writes the file and reloads the web server, which loses no request.';
    return { ...screen, intro, body: await review(draft, context) };
  }
  const intro =
    'Saving writes the file and rolls it out: every node checks it, one tries it, and then the rest follow.';
  const { isRunning } = Rollouts.of(draft);
  const body = isRunning ? rolloutProgress(draft) : await review(draft, context, await standingOf(draft, fleet));
  // One may have begun or ended meanwhile, and the page must then come back for it.
  return { ...screen, intro, body: [rolloutClock(screenRegion(), isRunning || Rollouts.of(draft).isRunning), body] };
}

async function review(draft: Draft, context: Context, standing?: FleetStanding): Promise<Content> {
  draft.settle();
  const errors = (await draft.problems()).filter(blocksSaving);
  // Nothing is awaited from here on, so the revision that the buttons send is that of the changes shown.
  const hasChanges = draft.hasChanges();
  const isBlocked = errors.length > 0 || draft.clashes().length > 0 || draft.readFailure !== undefined;
  const canApply = hasChanges || isFileWaiting(standing);
  const late = LATE_PARTS.filter((name) => name === 'warnings' || (canApply && !isBlocked));
  const state = `${draft.config.revision}-${Number(hasChanges)}`;
  const nothing = html`The draft is the same as the file. ${new Link('/sites', 'Go to the virtual servers')}.`;
  return [
    keptReport(context, draft),
    standing && [rolloutReport(draft), standingNotices(standing, { isReview: true })],
    applicationNotices(draft),
    !hasChanges && keptSiteLinks(context),
    upgradeOffer(draft),
    problemNotice(draft, 'error', `${count(errors.length, 'error')} to correct before saving`, errors),
    clashList(draft),
    canApply
      ? [controls(draft, context, isBlocked, standing), hasChanges && changes(draft, context)]
      : card(undefined, emptyState('circle-check', 'Nothing to save', nothing)),
    // With an id of its own for each state of the draft, a part is fetched again when that changes.
    late.map((name) => new RefreshableURL(`/changes/${name}`, { id: `${name}-${state}`, class: 'late' })),
  ];
}

export function problemNotice(
  draft: Draft,
  kind: 'error' | 'warning',
  title: string,
  problems: readonly ConfigProblem[],
): Content {
  return problems.length > 0 && new Notice(kind, [html`<strong>${title}</strong>`, linkedProblems(draft, problems)]);
}

function controls(draft: Draft, context: Context, isBlocked: boolean, standing: FleetStanding | undefined): Content {
  const hasChanges = draft.hasChanges();
  const served = standing?.fault === undefined && standing?.current?.digest;
  const inFleet = hasChanges ? 'Save and roll out' : 'Roll out the saved file';
  const form = new Submitter('/changes/apply', { id: 'apply', auto: false, 'data-ctk-unguarded': true }).add(
    new Hidden('revision', String(draft.config.revision)),
    served && new Hidden('served', served),
    new TextField({
      id: 'note',
      name: 'note',
      'aria-label': 'Note for the history',
      placeholder: 'Note for the history (optional)',
      maxlength: MAX_NOTE_LENGTH,
    }),
    new SubmitterButton(standing ? inFleet : 'Save and apply', { id: 'save', icon: 'check', disabled: isBlocked }),
  );
  const isShared = draft.authors.unsaved().some(({ login }) => login !== loginOf(context));
  const discard = confirmButton({
    id: 'discard',
    caption: 'Discard',
    icon: 'undo-2',
    question: 'Discard all unsaved changes?',
    consequence: `The draft goes back to what is in the file. ${isShared ? 'Changes made in another login go too. ' : ''}This cannot be undone.`,
    url: `/changes/discard?${new URLSearchParams({ seen: stateOf(draft) })}`,
  });
  return html`<div class="card apply">${form}${hasChanges && discard}</div>`;
}

/** Unlike the revision, it never comes round again after a restart. */
export function stateOf({ identities, config }: Draft): string {
  return `${identities.token(config.root)}-${config.revision}`;
}

function changes(draft: Draft, context: Context): Content {
  const [marks, login, revision] = [draft.authors.unsaved(), loginOf(context), String(draft.config.revision)];
  return changeList(draft.changes(), { before: draft.base(), after: draft.config }, (change, { subject }, title) => {
    const others = authorsOf(change, marks).filter((mark) => mark.login !== login);
    const id = changeId(change);
    const button = new Button('Discard', {
      id: `discard-${id}`,
      icon: 'undo-2',
      variant: 'quiet',
      'aria-label': `Discard this change: ${title}: ${subject}`,
    });
    return {
      href: placeOf(draft, change.kind === 'removed' ? parentOf(change.key) : change.key)?.href,
      byline: others.map((mark) => html`<p class="byline">In another login, from ${describeAuthor(mark)}</p>`),
      action: button.bind('click', JS.ajax('/changes/discard-one', { revision, change: id })),
    };
  });
}

/** The forms edit current keys only, so a file in an old form is best converted first. */
function upgradeOffer({ config }: Draft): Content {
  if (upgradeConfig(config.copy()).length === 0) return undefined;
  const convert = new Button('Convert the draft', { id: 'upgrade', icon: 'wand-sparkles' }).bind(
    'click',
    JS.ajax('/changes/upgrade'),
  );
  const text =
    'This file has settings in the form of an older Cherokee. They work, but the admin cannot show them all.';
  return new Notice('information', html`<p>${text}</p>${convert}`);
}
