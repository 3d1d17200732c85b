import {
  type Content,
  Druid,
  DruidButton,
  DruidButtonGoto,
  DruidButtonSubmit,
  DruidButtonsPanel,
  html,
  JS,
  Link,
  Notice,
  ProgressBar,
  Refreshable,
  SchemaForm,
  Submitter,
  SubmitterButton,
} from '../../../ctk/index.ts';
import type { Draft } from '../../changes/draft.ts';
import type { Screen } from '../../pages/frame.ts';
import { card, confirmButton } from '../../pages/parts.ts';
import { type Offer, obstacleTo, offerHref, Provenance } from '../catalogue/index.ts';
import { CommandProgress } from '../commands/progress.ts';
import { APPS_CRUMB } from '../installed/list.ts';
import { INSTALLED_URL } from '../installed/notices.ts';
import type { Installation } from '../journal/installation.ts';
import type { Question, Run } from './run.ts';

const POLL_SECONDS = 0.5;
const SHOWN_LOG_BYTES = 16 * 1024;

export function runUrl({ id }: Installation): string {
  return `/apps/installing/${id}`;
}

/** Says whose code it is. None of that has run, and nothing has been fetched. */
export function consentScreen(draft: Draft, offer: Offer): Screen {
  const { software, maintainer } = offer.description;
  const obstacle = obstacleTo(draft, offer.description);
  const form = new Submitter(`/apps/install/${offer.ref}/start`, { id: 'consent', auto: false }).add(
    html`<div class="install-buttons">${new Link(offerHref(offer), 'Cancel', { variant: 'quiet' })}
      ${new SubmitterButton('Run the installer', { disabled: obstacle !== undefined })}</div>`,
  );
  const rights = process.geteuid?.() === 0 ? 'as root, like this admin' : "with this admin's rights";
  return {
    title: `Install ${software.name}`,
    crumbs: [APPS_CRUMB, { href: offerHref(offer), title: software.name }],
    help: 'admin/installing',
    body: card(undefined, [
      html`<dl class="install-summary">
        <dt>Application</dt><dd>${software.name} ${software.version}, by ${software.author}</dd>
        <dt>Package</dt><dd>Revision ${offer.revision}, by ${maintainer.name}</dd>
      </dl>`,
      new Provenance(offer),
      obstacle
        ? new Notice('error', `It cannot be installed here. ${obstacle}`)
        : html`<p class="install-text">A package's installer is a program. It runs ${rights}, so go on only if you trust
            its source. The application is not served until you have reviewed and saved its configuration.</p>`,
      form,
    ]),
  };
}

export function runScreen(installation: Installation): Screen {
  const steps = new Druid(`${runUrl(installation)}/step`, { id: 'install', 'data-ctk-unguarded': true });
  return {
    title: `Install ${installation.package.name}`,
    crumbs: [APPS_CRUMB],
    help: 'admin/installing',
    body: card(undefined, steps),
  };
}

/** The Druid has this one address, which shows wherever the run has come to. So a reload, or another tab, loses nothing. */
export async function currentStep(run: Run): Promise<Content> {
  const { question, installation, isEnding } = run;
  const asked = isEnding ? undefined : question;
  const region = new Refreshable({ id: 'step', every: asked ? undefined : POLL_SECONDS });
  const title = isEnding ? 'Rolling back' : run.steps[run.index]?.title;
  const heading = html`${trail(run)}<h2 class="install-title" id="install-title" aria-live="polite">${title}</h2>`;
  const cancel = confirmButton({
    id: 'cancel-install',
    caption: 'Cancel the install',
    icon: 'x',
    question: `Cancel the install of ${installation.package.name}?`,
    consequence: 'What it has done so far is undone.',
    url: `${runUrl(installation)}/cancel`,
  });
  const panel = new DruidButtonsPanel({ class: 'install-buttons' }).add(!isEnding && cancel);
  if (!asked) return region.add(heading, progress(run), panel);
  const { serial } = run;
  panel.add(buttons(run, asked, region));
  return region.add(heading, await questionBody(run, asked, serial), panel);
}

function trail({ steps, index }: Run): Content {
  const items = steps.map(
    ({ title }, at) =>
      html`<li class="${at < index && 'done'}" aria-current="${at === index ? 'step' : 'false'}">${title}</li>`,
  );
  return steps.length > 1 && html`<ol class="install-trail" aria-label="Steps">${items}</ol>`;
}

function progress({ installation, percent, isEnding }: Run): Content {
  if (installation.progress?.status === 'running' && !isEnding) {
    return new CommandProgress(installation, { cancel: false, polls: false });
  }
  const label = isEnding ? 'Waiting for the work to stop, and undoing it' : 'Working';
  return new ProgressBar({ id: 'install-progress', value: isEnding ? null : percent, label });
}

async function questionBody(run: Run, { content, fields, schema }: Question, serial: number): Promise<Content> {
  const url = `${runUrl(run.installation)}/answer/${serial}`;
  const props = { id: `question-${serial}`, 'aria-labelledby': 'install-title', 'data-ctk-unguarded': true };
  try {
    const form =
      schema && !fields
        ? new SchemaForm(url, schema, { ...props, values: run.values, submit: false })
        : new Submitter(url, { ...props, auto: false }).add(await fields?.());
    return [html`<div class="install-content">${await content?.()}</div>`, form];
  } catch (error) {
    const reason = run.installation.log.masked(error instanceof Error ? error.message : String(error));
    return new Notice('error', `The package's installer could not show this step: ${reason}`);
  }
}

function buttons(run: Run, { caption = 'Next' }: Question, region: Refreshable): Content {
  const url = runUrl(run.installation);
  const back = new DruidButton('Back', { id: 'install-back' })
    .bind('click', JS.ajax(`${url}/back/${run.serial}`))
    .bind('submit_success', region.jsToRefresh());
  const isLast = run.index === run.steps.length - 1;
  const props = { id: `install-next-${run.serial}` };
  return [
    run.canGoBack && back,
    isLast ? new DruidButtonSubmit(caption, false, props) : new DruidButtonGoto(caption, `${url}/step`, true, props),
  ];
}

/** What a page that was following a run shows once that is over. A cancelled one leaves no installation. */
export function endedStep(installation: Installation | undefined): Content {
  const onward = new Link(INSTALLED_URL, 'See the installed applications', { variant: 'default' });
  const review = installation?.status === 'drafted' && new Link('/changes', 'Review the draft', { variant: 'primary' });
  const buttons = html`<div class="install-buttons">${onward}${review}</div>`;
  return new Refreshable({ id: 'step' }).add(ending(installation), buttons);
}

function ending(installation: Installation | undefined): Content {
  if (!installation) return new Notice('information', 'The install was cancelled. Nothing of it is left.');
  const { status, failure, log } = installation;
  if (status === 'drafted') return new Notice('success', 'The application is in the draft.');
  if (status !== 'failed' && status !== 'unfinished')
    return new Notice('information', 'This install is not running here.');
  const outcome =
    status === 'failed'
      ? 'The install failed, and was rolled back.'
      : 'The install stopped, and has yet to be cleaned up.';
  return [
    new Notice('error', html`<strong>${outcome}</strong><p class="install-fault">${failure}</p>`),
    html`<pre class="install-log" tabindex="0" role="group" aria-label="Install log">${log.read(SHOWN_LOG_BYTES)}</pre>`,
  ];
}
