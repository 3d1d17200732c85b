import { type Config, type Content, type Html, html } from '../../ctk/index.ts';
import type { Change } from '../changes/difference.ts';
import { numbersOf, pairEntries } from '../changes/draft-lists.ts';
import { childKey } from '../changes/draft-tree.ts';
import { parentOf } from '../forms/schema.ts';
import { count } from '../pages/parts.ts';
import { entryName, keysBelow, labelOf, MASK, nounOf, ownerOf, summaryOf, valueWords } from './words.ts';

const MOST_DETAILS = 30;
const MOST_MOVES_NAMED = 5;

export interface Sides {
  before: Config;
  after: Config;
  /** The change has been made, as one in the history has. */
  isPast?: boolean;
}

const FUTURE = { change: 'will change', become: 'will be', be: 'will be' };
const PAST = { change: 'changed', become: 'became', be: 'were' };
const verbsFor = ({ isPast }: Sides): typeof PAST => (isPast ? PAST : FUTURE);

/** A change in words. */
export interface Sentence {
  /** The key of the site, rule, source or section that it is listed under. */
  owner: string;
  /** What changed. It may become a link. */
  subject: string;
  predicate?: Content;
  details?: Content;
}

export function sentenceFor(change: Change, sides: Sides): Sentence {
  const { kind, key, oldKey } = change;
  if (kind === 'changed') return valueSentence(change, sides);
  if (kind === 'layout')
    return { owner: '', subject: 'Comments, includes or the place of lines', predicate: verbsFor(sides).change };
  if (kind === 'reordered' || kind === 'renumbered') return orderSentence(change, sides);

  const [config, at, settings] =
    kind === 'added' ? [sides.after, key, change.after] : [sides.before, oldKey, change.before];
  const list = parentOf(at);
  const isNested = ownerOf(at) !== at && ownerOf(list) !== list;
  const lines = keysBelow(at, settings);
  return {
    owner: ownerOf(parentOf(key)),
    subject: `${kind === 'added' ? 'New' : 'Deleted'} ${nounOf(config, at)} ${entryName(config, at)}`,
    predicate: isNested && `in ${labelOf(config, list)}`,
    details: folded(lines, (each) => html`${labelOf(config, each, at)}: <b>${valueWords(config, each)}</b>`),
  };
}

function valueSentence({ key, oldKey, before, after }: Change, sides: Sides): Sentence {
  const verbs = verbsFor(sides);
  const wasAndWillBe = (old: string, now: string): Html =>
    old === MASK && now === MASK ? html`${verbs.change}` : html`was <b>${old}</b>, ${verbs.become} <b>${now}</b>`;
  const names = new Set([...keysBelow('', after), ...keysBelow('', before)]);
  const option = (name: string): Html => {
    const [old, now] = [childKey(oldKey, name), childKey(key, name)];
    if (after.get(name) === undefined)
      return html`${labelOf(sides.before, old, oldKey)} was <b>${valueWords(sides.before, old)}</b>`;
    const label = labelOf(sides.after, now, key);
    if (before.get(name) === undefined) return html`${label} ${verbs.become} <b>${valueWords(sides.after, now)}</b>`;
    return html`${label} ${wasAndWillBe(valueWords(sides.before, old), valueWords(sides.after, now))}`;
  };
  const isGone = after.isEmpty;
  return {
    owner: ownerOf(key),
    subject: isGone ? labelOf(sides.before, oldKey) : labelOf(sides.after, key),
    predicate: wasAndWillBe(summaryOf(sides.before, oldKey), summaryOf(sides.after, key)),
    details: folded(
      [...names].filter((name) => before.get(name) !== after.get(name)),
      option,
    ),
  };
}

/** Whether the pages list these entries from the highest number down. */
export function isListedDownwards(listKey: string): boolean {
  return /^vserver$|^vserver![^!]+!(user_dir!)?rule$/i.test(listKey);
}

function orderSentence({ kind, key, before, after }: Change, sides: Sides): Sentence {
  const [config, { be }] = [sides.after, verbsFor(sides)];
  const subject = labelOf(config, key);
  if (kind === 'renumbered') return { owner: ownerOf(key), subject, predicate: `${be} renumbered, in the same order` };

  const pairs = pairEntries(key, before, after);
  const kept = numbersOf(after).filter((name) => pairs.has(name));
  const steady = longestAscending(kept.map((name) => Number(pairs.get(name))));
  const moved = kept.filter((_, index) => !steady.has(index));
  const listed = isListedDownwards(key) ? numbersOf(after).reverse() : numbersOf(after);
  const nameOf = (name: string): Html => html`<b>${entryName(config, childKey(key, name))}</b>`;
  const moves = moved.slice(0, MOST_MOVES_NAMED).map((name, index) => {
    const above = listed[listed.indexOf(name) - 1];
    return html`${index > 0 && '; '}${nameOf(name)} ${above ? html`goes after ${nameOf(above)}` : 'goes first'}`;
  });
  const rest = moved.length > moves.length && `; and ${moved.length - moves.length} more`;
  return { owner: ownerOf(key), subject, predicate: html`${be} reordered: ${moves}${rest}` };
}

/** The indexes of a longest rising run. Those entries are the ones that did not move. */
function longestAscending(numbers: readonly number[]): Set<number> {
  const [ends, previous]: [number[], (number | undefined)[]] = [[], []];
  for (const [index, number] of numbers.entries()) {
    const length = ends.findLastIndex((end) => (numbers[end] ?? 0) < number) + 1;
    previous[index] = ends[length - 1];
    ends[length] = index;
  }
  const indexes = new Set<number>();
  for (let index = ends.at(-1); index !== undefined; index = previous[index]) indexes.add(index);
  return indexes;
}

export function folded(keys: readonly string[], describe: (key: string) => Content): Content {
  const items = keys.slice(0, MOST_DETAILS).map((key) => html`<li>${describe(key)}</li>`);
  const rest = keys.length > items.length && html`<li>And ${keys.length - items.length} more.</li>`;
  return (
    keys.length > 0 &&
    html`<details><summary>${count(keys.length, 'setting')}</summary><ul>${items}${rest}</ul></details>`
  );
}
