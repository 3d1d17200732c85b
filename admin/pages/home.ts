import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import {
  type App,
  Button,
  type Content,
  type Context,
  html,
  Icon,
  JS,
  Link,
  Notice,
  PropsTable,
  type Reply,
} from '../../ctk/index.ts';
import { type EngineStatus, engineStatus, reloadEngine, startEngine, stopEngine } from '../../server/index.ts';
import { failingCertificatesNotice } from '../certificates/notice.ts';
import { blocksSaving, type Report } from '../changes/apply.ts';
import type { Draft } from '../changes/draft.ts';
import { fleetOverview } from '../fleet/home.ts';
import { httpUrl } from '../urls.ts';
import { wizardShortcuts } from '../wizards/shortcuts.ts';
import { portEntries, siteEntries, sourceEntries } from './entries.ts';
import type { Frame } from './frame.ts';
import { machineMeters } from './machine.ts';
import { card, confirmButton, count, formatTime } from './parts.ts';
import { keepReport, keptReport } from './problems.ts';

const ENGINE_ACTIONS: Record<string, (file: string) => Promise<Report>> = {
  async start(file) {
    const result = (await engineStatus(file)) ? { ok: true, problems: [] } : await startEngine(file);
    return { ...result, summary: result.ok ? 'The web server has started.' : 'The web server could not start.' };
  },
  async reload(file) {
    const result = await reloadEngine(file);
    return {
      ...result,
      summary: result.ok ? 'The web server has read the saved file again.' : 'The file was not loaded.',
    };
  },
  async stop(file) {
    await stopEngine(file);
    return { ok: true, problems: [], summary: 'The web server has stopped.' };
  },
};

export function publishHome(app: App, frame: Frame): void {
  const { draft } = frame;
  app.publish('^/$', async (context) =>
    frame.page({ title: 'Home', actions: frame.halt && haltButton(), body: await overview(draft, context) }),
  );
  if (frame.halt) publishHalt(app, frame.halt);
  // A fleet's nodes are started and stopped on their own machines.
  if (frame.fleet) return;
  for (const [name, act] of Object.entries(ENGINE_ACTIONS)) {
    const handle = async (context: Context): Promise<void> =>
      keepReport(context, '/', await draft.inTurn(() => act(draft.file)));
    app.publish(`^/engine/${name}$`, handle, { method: 'POST' });
  }
}

/** Long enough for the answer to reach the browser. */
const HALT_DELAY_MS = 250;

function publishHalt(app: App, halt: () => void): void {
  const handle = (): Reply => {
    setTimeout(halt, HALT_DELAY_MS);
    return { ret: 'ok', toast: 'The admin has shut down. You can close this page.' };
  };
  app.publish('^/halt$', handle, { method: 'POST' });
}

function haltButton(): Content {
  return confirmButton({
    id: 'halt',
    caption: 'Shut down the admin',
    icon: 'power',
    question: 'Shut down the admin?',
    consequence: 'Unsaved changes are kept for its next start, which needs a terminal on this machine.',
    url: '/halt',
  });
}

function readOnlyNotice({ file }: Draft): Content {
  try {
    for (const each of [file, path.dirname(fs.realpathSync(file))]) fs.accessSync(each, fs.constants.W_OK);
    return undefined;
  } catch {
    return new Notice(
      'warning',
      html`Nothing can be saved: this user may not write <code>${file}</code> and its folder.`,
    );
  }
}

async function overview(draft: Draft, context: Context): Promise<Content> {
  const { fleet } = draft;
  const [state, certificates] = await Promise.all([
    fleet ? fleetOverview(draft, fleet) : engineOverview(draft),
    failingCertificatesNotice(draft),
  ]);
  const errors = (await draft.problems()).filter(blocksSaving);
  const needsAttention = html`The configuration has ${count(errors.length, 'error')}. ${new Link('/changes', 'See what to correct')}.`;
  const tile = (href: string, icon: string, amount: number, noun: string): Content =>
    new Link(href, [new Icon(icon), count(amount, noun), new Icon('chevron-right')], { class: 'card tile' });
  return [
    keptReport(context, draft),
    readOnlyNotice(draft),
    certificates,
    errors.length > 0 && new Notice('warning', needsAttention),
    state,
    wizardShortcuts(fleet !== undefined),
    html`<div class="tiles">
      ${tile('/sites', 'globe', siteEntries(draft).length, 'virtual server')}
      ${tile('/sources', 'plug', sourceEntries(draft).length, 'source')}
      ${tile('/ports', 'ethernet-port', portEntries(draft).length, 'port')}
    </div>`,
  ];
}

async function engineOverview(draft: Draft): Promise<Content> {
  const status = await engineStatus(draft.file);
  return card(undefined, [stateOf(status), factsOf(draft, status), machineMeters()]);
}

function stateOf(status: EngineStatus | undefined): Content {
  const start = new Button('Start', { id: 'start', icon: 'play', variant: 'primary' }).bind(
    'click',
    JS.ajax('/engine/start'),
  );
  const reload = new Button('Reload', { id: 'reload', icon: 'rotate-cw', title: 'Read the saved file again' });
  const stop = confirmButton({
    id: 'stop',
    caption: 'Stop',
    icon: 'square',
    question: 'Stop the web server?',
    consequence:
      'Open requests finish first. Then every site is offline until you start it again. The admin keeps running.',
    url: '/engine/stop',
  });
  return html`<div class="state ${status ? 'running' : 'stopped'}">
    <div><h2>The web server is ${status ? 'running' : 'stopped'}</h2>
      <p>${status ? `Since ${formatTime(status.startedAt)}` : 'No site is being served.'}</p></div>
    <div class="actions">${status ? [reload.bind('click', JS.ajax('/engine/reload')), stop] : start}</div>
  </div>`;
}

function factsOf({ file }: Draft, status: EngineStatus | undefined): Content {
  const facts = new PropsTable({ class: 'facts' });
  if (status) {
    const links = status.addresses
      .map(httpUrl)
      .map((url) => html`<div>${url.startsWith('http') ? new Link(url, url, { target: '_blank' }) : url}</div>`);
    facts
      .add('Listening on', links)
      .add('Last loaded', formatTime(status.loadedAt))
      .add('Process', `${status.pid}, with ${count(status.workers, 'worker')}, version ${status.version}`);
  }
  facts.add('Machine', os.hostname()).add('Configuration', html`<code>${file}</code>`);
  return status?.output ? facts.add('Output', html`<code>${status.output}</code>`) : facts;
}
