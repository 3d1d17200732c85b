import { type App, type Context, HTTPError, HTTPRedir, ValidationError, validatePost } from '../../../ctk/index.ts';
import { workerOwner } from '../../../server/index.ts';
import type { Draft } from '../../changes/draft.ts';
import type { Frame } from '../../pages/frame.ts';
import { findOffer, type Offer, obstacleTo } from '../catalogue/index.ts';
import { INSTALLED_URL } from '../installed/notices.ts';
import { REMOVAL_WAIT_MS, waitAtMost } from '../installed/patience.ts';
import { PendingChanges } from '../installed/pending.ts';
import { Installation } from '../journal/installation.ts';
import { Run } from './run.ts';
import { consentScreen, currentStep, endedStep, runScreen, runUrl } from './screens.ts';
import { firstStep } from './steps.ts';

/** Work that ends this soon is waited for, so that no progress bar flashes by. */
const BRIEF_MS = 400;
const STOP_WAIT_MS = 20_000;

const OFFER = '^/apps/install/(?<ref>[^/]+)';
const RUN = '^/apps/installing/(?<id>[^/]+)';

export function publishInstall(app: App, frame: Frame): void {
  const { draft } = frame;
  const post = { method: 'POST' } as const;
  app.publish(`${OFFER}$`, async (context) => frame.page(consentScreen(draft, await offerOf(draft, context))));
  app.publish(`${OFFER}/start$`, async (context) => start(draft, await offerOf(draft, context)), post);
  app.publish(`${RUN}$`, ({ params }) => {
    const installation = Installation.open(draft.file, params.id ?? '');
    return installation ? frame.page(runScreen(installation)) : new HTTPRedir(INSTALLED_URL);
  });
  app.publish(`${RUN}/step$`, ({ params: { id = '' } }) => {
    const run = Run.find(draft, id);
    return run ? currentStep(run) : endedStep(Installation.open(draft.file, id));
  });
  app.publish(`${RUN}/answer/(?<serial>\\d+)$`, (context) => answer(runOf(draft, context), context), post);
  app.publish(`${RUN}/back/(?<serial>\\d+)$`, (context) => back(runOf(draft, context), context), post);
  app.publish(`${RUN}/cancel$`, (context) => cancel(runOf(draft, context)), post);
}

/** For when the admin stops: rolls back the installs under way. Any that takes too long is left as unfinished. */
export async function stopInstalls(draft: Draft): Promise<void> {
  const rollbacks = Run.all(draft).map((run) => run.cancel('The admin was stopped.'));
  await waitAtMost(STOP_WAIT_MS, Promise.all([...rollbacks, PendingChanges.of(draft).idle()]));
}

async function offerOf(draft: Draft, { params }: Context): Promise<Offer> {
  const offer = await findOffer(draft.file, params.ref ?? '');
  if (!offer) throw new HTTPError(404, 'This package is no longer on offer. Choose it again on the Apps page.');
  return offer;
}

function runOf(draft: Draft, { params }: Context): Run {
  const run = Run.find(draft, params.id ?? '');
  if (!run) throw new ValidationError({ '': 'This install is no longer running. Reload the page.' });
  return run;
}

async function start(draft: Draft, offer: Offer): Promise<HTTPRedir> {
  const run = new Run(draft, await createInstallation(draft, offer));
  run.steps.push(firstStep(run, offer));
  run.start();
  await waitAtMost(BRIEF_MS, run.idle());
  return new HTTPRedir(runUrl(run.installation));
}

async function createInstallation(draft: Draft, { description, revision }: Offer): Promise<Installation> {
  const { id, name, version } = description.software;
  const obstacle = obstacleTo(draft, description);
  if (obstacle) throw new ValidationError({ '': obstacle });
  try {
    return Installation.create(draft.file, { id, name, version, revision }, await workerOwner(draft.config));
  } catch (error) {
    throw new ValidationError({ '': `The install cannot begin: ${(error as Error).message}` });
  }
}

async function answer(run: Run, { params, post }: Context): Promise<HTTPRedir | undefined> {
  const serial = Number(params.serial);
  const { schema } = run.asked(serial);
  const isLast = run.index === run.steps.length - 1;
  const typed = Object.fromEntries(post.keys().map((name) => [name, post.get(name)]));
  await run.answer(serial, schema && (await validatePost(schema)), typed);
  // The draft is stored when this request ends, by when it must have all of the install or none.
  await waitAtMost(isLast ? REMOVAL_WAIT_MS : BRIEF_MS, run.idle());
  if (!isLast) return undefined;
  return new HTTPRedir(run.isDrafted ? '/changes' : runUrl(run.installation));
}

async function back(run: Run, { params }: Context): Promise<void> {
  run.back(Number(params.serial));
  await waitAtMost(BRIEF_MS, run.idle());
}

async function cancel(run: Run): Promise<HTTPRedir> {
  await waitAtMost(REMOVAL_WAIT_MS, run.cancel());
  return new HTTPRedir(INSTALLED_URL);
}
