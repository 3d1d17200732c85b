import { type App, type Content, html, Icon, Notice } from '../../ctk/index.ts';
import { lintConfig } from '../../server/index.ts';
import type { Draft } from '../changes/draft.ts';
import type { Frame } from '../pages/frame.ts';
import { badge, card, emptyState } from '../pages/parts.ts';
import { grouped } from './groups.ts';
import { findingList } from './list.ts';

const MOST_IN_A_GROUP = 25;

export function publishLint(app: App, frame: Frame): void {
  app.publish('^/lint$', async () =>
    frame.page({
      title: 'Lint',
      intro: 'Settings in the draft that are valid, but probably mistakes.',
      help: 'admin/lint',
      body: await report(frame.draft),
    }),
  );
}

/** Never cached: a finding may rest on a file or a date, as well as on the draft. */
async function report(draft: Draft): Promise<Content> {
  const found = await lintConfig(draft.config, { hostChecks: !draft.fleet });
  const findings = draft.fleet ? found.filter(({ check }) => check !== 'missing-root') : found;
  if (findings.length === 0) {
    const ofMachine = draft.fleet ? '' : ', missing root or expiring certificate';
    const text = `No bypassed protection, exposed secret, redirect loop, dead rule or host${ofMachine}.`;
    return card(undefined, emptyState('circle-check', 'Nothing found', text));
  }
  const isUnread = findings.some(({ severity, host }) => severity === 'error' && !host);
  return [
    isUnread && new Notice('error', 'The draft has errors. Correct them, and its rules will be checked too.'),
    grouped(findings).map(
      ({ check, title, icon, tone, findings }) => html`<section class="card finding-group ${tone}" id="${check}">
        <h2>${new Icon(icon)}${title} ${badge(String(findings.length), tone)}</h2>
        ${findingList(draft, findings, MOST_IN_A_GROUP)}</section>`,
    ),
  ];
}
