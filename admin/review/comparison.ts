import { type Config, type Content, type Html, html, Icon, Link } from '../../ctk/index.ts';
import { type Change, changesBetween } from '../changes/difference.ts';
import { card, emptyState } from '../pages/parts.ts';
import { type Sentence, type Sides, sentenceFor } from './sentences.ts';
import { textDifference } from './text-difference.ts';
import { titleOf } from './words.ts';

const MOST_SHOWN = 200;

const ICONS: Record<Change['kind'], string> = {
  changed: 'pencil',
  added: 'plus',
  removed: 'minus',
  reordered: 'arrow-up-down',
  renumbered: 'list-ordered',
  layout: 'text-quote',
};

/** What the review adds to a change. */
export interface Extras {
  href?: string;
  byline?: Content;
  action?: Content;
}

type Extend = (change: Change, sentence: Sentence, title: string) => Extras;

/** The difference between two configurations, in plain words and as text, with secrets masked. */
export function comparison(before: Config, after: Config): Content {
  const changes = changesBetween(before, after);
  if (changes.length === 0) return card(undefined, emptyState('equal', 'No difference', 'The files are the same.'));
  return changeList(changes, { before, after, isPast: true });
}

export function changeList(changes: readonly Change[], sides: Sides, extend: Extend = () => ({})): Html {
  const groups = new Map<string, { title: string; items: Html[] }>();
  for (const change of changes.slice(0, MOST_SHOWN)) {
    const sentence = sentenceFor(change, sides);
    const group = groups.get(sentence.owner) ?? { title: titleOf(sides.after, sentence.owner), items: [] };
    groups.set(sentence.owner, group);
    group.items.push(item(change, sentence, extend(change, sentence, group.title)));
  }
  const sections = [...groups.values()].map(({ title, items }) => html`<h2>${title}</h2><ul>${items}</ul>`);
  const rest = changes.length > MOST_SHOWN && html`<p>And ${changes.length - MOST_SHOWN} more changes.</p>`;
  return html`<div class="card changes">${sections}${rest}</div>
    <details class="card as-text" id="as-text" data-ctk-keep="open"><summary>The difference as text</summary>${textDifference(sides)}</details>`;
}

function item({ kind }: Change, { subject, predicate, details }: Sentence, { href, byline, action }: Extras): Html {
  return html`<li class="${kind}">${new Icon(ICONS[kind])}
    <div><p>${href ? new Link(href, subject) : subject} ${predicate}</p>${byline}${details}</div>${action}</li>`;
}
