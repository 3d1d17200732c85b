import { type App, type Context, HTTPError, HTTPRedir, html, ValidationError } from '../../../ctk/index.ts';
import type { Draft } from '../../changes/draft.ts';
import type { Frame, Screen } from '../../pages/frame.ts';
import { card } from '../../pages/parts.ts';
import { Installation } from '../journal/installation.ts';
import { INSTALLED_CRUMBS, installedScreen } from './list.ts';
import { INSTALLED_URL } from './notices.ts';
import { REMOVAL_WAIT_MS, waitAtMost } from './patience.ts';
import { PendingChanges } from './pending.ts';
import { removeUnused } from './removal.ts';
import { RemovalForm, WORDING } from './removal-form.ts';
import { liveStandingOf, type Standing } from './standing.ts';
import { draftRemoval, STATE_CHANGED } from './uninstall.ts';

const ONE = `^${INSTALLED_URL}/(?<id>[^/]+)`;

export function publishInstalled(app: App, frame: Frame): void {
  const { draft } = frame;
  followDraft(app, draft);
  app.publish(`^${INSTALLED_URL}$`, async () => frame.page(await installedScreen(draft)));
  app.publish(`${ONE}/log$`, (context) => frame.page(logScreen(named(draft, context))));
  app.publish(`${ONE}/remove$`, async (context) => {
    const installation = named(draft, context);
    const standing = await liveStandingOf(draft, installation);
    if (!WORDING[standing]) return new HTTPRedir(INSTALLED_URL);
    return frame.page(new RemovalForm(draft, installation, standing).screen());
  });
  app.publish(`${ONE}/remove/(?<standing>\\w+)$`, (context) => remove(draft, context), { method: 'POST' });
  app.publish(`${ONE}/dismiss$`, (context) => dismiss(named(draft, context)), { method: 'POST' });
}

/** Any post may have saved or discarded what is pending, and so may an edit to the file. */
function followDraft(app: App, draft: Draft): void {
  const pending = PendingChanges.of(draft);
  pending.resume();
  const settleAfter = async (handle: () => unknown): Promise<unknown> => {
    try {
      return await handle();
    } finally {
      await settle(draft);
    }
  };
  app.around(({ request }, handle) => {
    if (pending.all.length === 0) return handle();
    pending.followFile();
    return request.method === 'GET' || request.method === 'HEAD' ? handle() : settleAfter(handle);
  });
}

async function settle(draft: Draft): Promise<void> {
  const pending = PendingChanges.of(draft);
  await pending.settle();
  await waitAtMost(REMOVAL_WAIT_MS, pending.idle());
}

function named(draft: Draft, { params }: Context): Installation {
  const installation = Installation.open(draft.file, params.id ?? '');
  if (!installation) throw new HTTPError(404, 'There is no such application. It may have been removed.');
  return installation;
}

function logScreen({ package: about, log }: Installation): Screen {
  const text = html`<pre class="install-log" tabindex="0" role="group" aria-label="Install log">${log.read()}</pre>`;
  return {
    title: `Log of ${about.name}`,
    crumbs: INSTALLED_CRUMBS,
    intro: `From ${log.file}. Of a long log, only the end is shown.`,
    help: 'admin/installing',
    body: card(undefined, text),
  };
}

/** The address names the standing that the form was made for, since a clean-up deletes at once and an uninstall does not. */
async function remove(draft: Draft, context: Context): Promise<HTTPRedir> {
  const installation = named(draft, context);
  const standing = await liveStandingOf(draft, installation);
  if (!WORDING[standing] || WORDING[standing] !== WORDING[context.params.standing as Standing]) {
    throw new ValidationError({ '': STATE_CHANGED });
  }
  const answers = await new RemovalForm(draft, installation, standing).answers();
  if (standing === 'installed' || standing === 'arriving') {
    await draftRemoval(draft, standing, { installation, ...answers });
    await settle(draft);
    return new HTTPRedir(standing === 'installed' ? '/changes' : INSTALLED_URL);
  }
  const fault = await waitAtMost(REMOVAL_WAIT_MS, removeUnused(draft, installation, answers));
  // What was skipped is on the list, with the log.
  if (fault && installation.status !== 'failed') throw new ValidationError({ '': fault });
  return new HTTPRedir(INSTALLED_URL);
}

function dismiss(installation: Installation): void {
  if (installation.status !== 'failed') throw new HTTPError(409, 'Only the log of a failed install can be dismissed.');
  installation.dismiss();
}
