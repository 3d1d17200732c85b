import { ConfigError, type Content, type Html, html, Link } from '../../ctk/index.ts';
import { engineStatus, recentRequests } from '../../server/index.ts';
import type { Draft } from '../changes/draft.ts';
import { orError } from '../nodes/reach.ts';
import { badge, card, count } from '../pages/parts.ts';
import { explainersFor } from './explainers.ts';
import { explainHref } from './form.ts';
import type { Shift } from './outcomes.ts';
import { type Affected, replay } from './replay.ts';
import { detailList } from './view.ts';

const MOST_SHOWN = 50;

const BADGES: Record<Shift, Parameters<typeof badge>> = {
  opened: ['Newly open', 'error'],
  closed: ['Newly failing', 'warning'],
  changed: ['Changed'],
};

/** The recent requests that the draft would answer differently from the running server. */
export async function impact(draft: Draft): Promise<Content> {
  return card('Impact', html`<div id="impact">${await findings(draft)}</div>`);
}

async function findings(draft: Draft): Promise<Content> {
  const unknown = (reason: string): Html =>
    html`<p class="impact-note">${reason} ${new Link('/explain?config=draft', 'Try a request on the draft')}.</p>`;
  const { file, fleet } = draft;
  const requests = await (fleet ? orError(recentRequests(fleet)) : recentRequests(file));
  if (requests instanceof Error) return unknown(`Unknown. ${requests.message}`);
  if (requests.length === 0) {
    if (fleet) return unknown('Unknown: no node has reported a request, so there is nothing to replay.');
    const cause = (await engineStatus(file)) ? 'has answered no request yet' : 'is not running';
    return unknown(`Unknown: the web server ${cause}, so there is nothing to replay.`);
  }
  const { live, absence, draft: drafted } = await explainersFor(draft);
  if (fleet && absence) return unknown(`Unknown. ${absence}`);
  if (drafted instanceof ConfigError)
    return html`<p class="impact-note">Unknown until the errors in the draft are corrected.</p>`;
  if (live instanceof ConfigError) return unknown("Unknown: the admin cannot read the running server's configuration.");

  const { affected, replayed } = await replay(requests, live, drafted);
  const share = replayed < requests.length && `${replayed} of `;
  const where = fleet && " of the nodes, with the files of the admin's machine";
  const basis = html`Replayed ${share}${count(requests.length, 'recent request')}${where}`;
  if (affected.length === 0)
    return html`<p class="impact-note">${basis}: no outcome changes. Requests that were not sampled may differ.</p>`;
  const rest =
    affected.length > MOST_SHOWN && html`<p class="impact-note">And ${affected.length - MOST_SHOWN} more.</p>`;
  return html`<p class="impact-note">${basis}: the draft changes ${count(affected.length, 'outcome')}.</p>
    <ul class="impact">${affected.slice(0, MOST_SHOWN).map(row)}</ul>${rest}`;
}

function row(affected: Affected): Html {
  const { fields, shift, summary } = affected;
  const [, origin, target] = /^(\w+:\/\/[^/]*)(.*)$/s.exec(fields.url ?? '') ?? [];
  const link = new Link(explainHref({ ...fields, config: 'draft' }), target, { title: 'Explain this request' });
  return html`<li><span>${badge(...BADGES[shift])}</span><div>
    <p>${link} ${summary}</p>
    <small>${fields.method} ${origin} from ${fields.client}${fields.user && ', logged in'}</small>
    ${detailList(affected)}</div></li>`;
}
