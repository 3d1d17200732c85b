import { type App, Button, type Content, type Context, html, JS, Link, Notice, Table, z } from '../../ctk/index.ts';
import { checkConfig, upgradeConfig } from '../../server/index.ts';
import { applyDraft, blocksSaving } from '../changes/apply.ts';
import type { Change } from '../changes/difference.ts';
import type { Draft } from '../changes/draft.ts';
import { isSecret } from '../forms/schema.ts';
import type { Frame, Screen } from '../pages/frame.ts';
import { badge, card, confirmButton, count, emptyState } from '../pages/parts.ts';
import { keepReport, keptReport, linkedProblems } from '../pages/problems.ts';

const MOST_SHOWN = 1000;

export function publishReview(app: App, frame: Frame): void {
  const { draft } = frame;
  app.publish('^/changes$', async (context) => frame.page(await review(draft, context)));
  app.publish(
    '^/changes/apply$',
    async (context) => keepReport(context, '/changes', await applyDraft(draft, context.data.revision)),
    { validation: z.object({ revision: z.number() }) },
  );
  app.publish('^/changes/upgrade$', () => void upgradeConfig(draft.config), { method: 'POST' });
  app.publish('^/changes/discard$', () => draft.inTurn(() => draft.discard()), { method: 'POST' });
}

async function review(draft: Draft, context: Context): Promise<Screen> {
  const { config } = draft;
  // Read together, so that the revision that Save sends is that of the changes shown.
  const [revision, changes, hasChanges] = [String(config.revision), draft.changes(), config.hasChanged()];
  const hasConflict = config.hasChangedOnDisk();
  const problems = await checkConfig(config);
  const [errors, warnings] = [problems.filter(blocksSaving), problems.filter((each) => !blocksSaving(each))];

  const save = new Button('Save and apply', {
    id: 'save',
    icon: 'check',
    variant: 'primary',
    disabled: errors.length > 0 || hasConflict,
  });
  const discard = confirmButton({
    id: 'discard',
    caption: 'Discard',
    icon: 'undo-2',
    question: 'Discard all unsaved changes?',
    consequence: 'The draft goes back to what is in the file. This cannot be undone.',
    url: '/changes/discard',
  });
  const listed = (kind: 'error' | 'warning', title: string, list: typeof problems): Content =>
    list.length > 0 && new Notice(kind, [html`<strong>${title}</strong>`, linkedProblems(draft, list)]);
  const conflict =
    'The file was edited outside the admin, and saving would overwrite that. Note your changes, discard them, and make them again.';
  const nothing = html`The draft is the same as the file. ${new Link('/sites', 'Go to the virtual servers')}.`;
  return {
    title: 'Review and save',
    intro: 'Saving writes the file and reloads the web server, which loses no request.',
    actions: hasChanges && [discard, save.bind('click', JS.ajax('/changes/apply', { revision }))],
    body: [
      keptReport(context, draft),
      hasConflict && new Notice('error', conflict),
      upgradeOffer(draft),
      listed('error', `${count(errors.length, 'error')} to correct before saving`, errors),
      listed('warning', count(warnings.length, 'warning'), warnings),
      hasChanges
        ? differenceTable(draft, changes)
        : card(undefined, emptyState('circle-check', 'Nothing to save', nothing)),
    ],
  };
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

function differenceTable({ config }: Draft, changes: readonly Change[]): Content {
  if (changes.length === 0) return card(undefined, 'No setting has changed, only the place of some lines in the file.');
  const table = new Table({ class: 'difference' }).add(['Change', 'Key', 'Value']).setHeader();
  for (const change of changes.slice(0, MOST_SHOWN)) {
    const show = (value: string): string => (isSecret(config, change.key, value) ? '••••••' : value);
    const row = (label: Content, value: Content): Table => table.add([label, html`<code>${change.key}</code>`, value]);
    if (change.kind === 'moved') row(badge('Moved'), html`from <code>${change.from}</code>`);
    else if (change.kind === 'changed')
      row(badge('Changed', 'warning'), html`<del>${show(change.before)}</del> <ins>${show(change.value)}</ins>`);
    else if (change.kind === 'added') row(badge('Added', 'success'), html`<ins>${show(change.value)}</ins>`);
    else row(badge('Removed', 'error'), html`<del>${show(change.value)}</del>`);
  }
  const rest = changes.length > MOST_SHOWN && html`<p>And ${changes.length - MOST_SHOWN} more.</p>`;
  return html`<div class="card flush">${table}</div>${rest}`;
}
