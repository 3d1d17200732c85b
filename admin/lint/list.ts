// Findings as both the Lint page and the review show them.
import { type Content, html, Icon, Link } from '../../ctk/index.ts';
import type { LintFinding } from '../../server/index.ts';
import type { Draft } from '../changes/draft.ts';
import { badge } from '../pages/parts.ts';
import { placeOf } from '../pages/places.ts';

export function findingList(draft: Draft, findings: readonly LintFinding[], most: number): Content {
  const rest = findings.length - most;
  return html`<ul class="findings">${findings.slice(0, most).map((finding) => findingItem(draft, finding))}
    ${rest > 0 && html`<li class="findings-rest">And ${rest} more. <code>ctk-server lint</code> lists all that the saved file has.</li>`}</ul>`;
}

function findingItem(draft: Draft, { severity, key, file, line, reason, fix, example }: LintFinding): Content {
  const place = placeOf(draft, key);
  const explain = example && `/explain?${new URLSearchParams({ ...example, config: 'draft' })}`;
  return html`<li>
    <p class="finding-place">${severity === 'error' && badge('Error', 'error')}
      ${place && new Link(place.href, place.title)}<code>${key || [file, line].filter(Boolean).join(':')}</code></p>
    <p>${reason}</p>
    ${fix && html`<p class="finding-fix">To fix it: ${fix}</p>`}
    ${explain && html`<p class="finding-example">${new Link(explain, [new Icon('route'), 'Explain this request'])}</p>`}
  </li>`;
}
