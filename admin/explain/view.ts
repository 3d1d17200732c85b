// One explanation, as a summary and a trail of steps.
import { STATUS_CODES } from 'node:http';
import { type Content, type Html, html, Icon, Link } from '../../ctk/index.ts';
import type { Explanation } from '../../server/index.ts';
import { badge, card, count } from '../pages/parts.ts';
import type { PlaceFinder } from './links.ts';
import { backendOf, type Difference, isAnswered, statusOf } from './outcomes.ts';

type Step = Explanation['steps'][number];

/** A longer run of rules that do not match is folded away. */
const MOST_MISSES_SHOWN = 8;
const MOST_STEPS_SHOWN = 2000;

const ICONS: Record<Step['kind'], string> = {
  arrival: 'log-in',
  vserver: 'globe',
  pass: 'list-ordered',
  rule: 'check',
  setting: 'sliders-horizontal',
  check: 'shield-check',
  handler: 'flag',
  rewrite: 'corner-down-right',
  error_page: 'file-warning',
  log: 'scroll-text',
};

function pairs(entries: readonly (readonly [string, Content])[], style = ''): Html {
  const rows = entries.map(([name, value]) => html`<div><dt>${name}</dt><dd>${value}</dd></div>`);
  return html`<dl class="pairs ${style}">${rows}</dl>`;
}

export function summary(explanation: Explanation): Html {
  const { vserver, handler, file, location, backend } = explanation;
  const status = statusOf(explanation);
  const unanswered = backend ? 'The back end decides' : 'Connection dropped';
  const facts: [string, string | null][] = [
    ['Virtual server', vserver],
    ['Handler', handler],
    ['File', file],
    ['Location', location],
    ['Back end', backendOf(explanation)],
  ];
  return html`<p class="verdict ${isAnswered(explanation) ? 'answered' : 'refused'}">${
    status ? `${status} ${STATUS_CODES[status] ?? ''}` : unanswered
  }</p>${pairs(facts.filter(([, value]) => value))}`;
}

export function detailList({ details }: Difference): Content {
  const rows = details.map(
    ({ label, before, after }) =>
      [label, html`<del>${before}</del> ${new Icon('arrow-right', { alt: 'becomes' })} <ins>${after}</ins>`] as const,
  );
  return rows.length > 0 && pairs(rows, 'shifts');
}

export function trail({ steps }: Explanation, findPlace: PlaceFinder): Html {
  const runs: Step[][] = [];
  for (const step of steps.slice(0, MOST_STEPS_SHOWN)) {
    const run = runs.at(-1);
    if (step.matched === false && run?.[0]?.matched === false) run.push(step);
    else runs.push([step]);
  }
  const items = runs.map((run) => {
    const rows = run.map((step) => stepRow(step, findPlace));
    if (run.length <= MOST_MISSES_SHOWN) return rows;
    return html`<li class="folded"><details><summary>${count(run.length, 'rule')} that do not match</summary>
      <ol class="trail">${rows}</ol></details></li>`;
  });
  const rest = steps.length > MOST_STEPS_SHOWN && html`<p>And ${steps.length - MOST_STEPS_SHOWN} more.</p>`;
  return html`<ol class="trail">${items}</ol>${rest}`;
}

function stepRow(step: Step, findPlace: PlaceFinder): Html {
  const { kind, key, text, matched, passed } = step;
  const icon = matched === false ? 'minus' : passed === false ? 'shield-x' : ICONS[kind];
  const state = matched === false ? 'missed' : passed === false ? 'stopped' : (matched || passed) && 'met';
  const place = key ? findPlace(key) : undefined;
  const name = key && html`<code>${key}</code>`;
  return html`<li class="step-${kind} ${state}">${new Icon(icon)}<div>${text} ${mark(step)}</div>
    ${place ? new Link(place.href, name, { title: place.title }) : name}</li>`;
}

function mark({ matched, final, inherited }: Step): Content {
  if (matched) return badge(final ? 'Matches, final' : 'Matches, not final', 'success');
  return matched === false ? badge('No match') : inherited && badge('Inherited');
}

/** What goes to the back end, and what goes to the client. */
export function messages({ backend, headers }: Explanation, findPlace: PlaceFinder): Content {
  const { sources = [], takesTurns, variables, request } = backend ?? {};
  const links = sources.map(({ key, address }) => {
    const place = findPlace(key);
    return html`<li>${place ? new Link(place.href, address) : address}</li>`;
  });
  const order = takesTurns ? 'They share the requests.' : 'They are tried in this order, while all are up.';
  const sorted = Object.entries(variables ?? {}).sort(([a], [b]) => (a < b ? -1 : 1));
  return [
    links.length > 0 && card('Sources', html`${links.length > 1 && html`<p>${order}</p>`}<ul>${links}</ul>`),
    sorted.length > 0 && card('CGI variables', pairs(sorted, 'wire')),
    request && card('Request to the back end', pairs([[request.method, request.target], ...request.headers], 'wire')),
    headers.length > 0 && card('Response headers', pairs(headers, 'wire')),
  ];
}
