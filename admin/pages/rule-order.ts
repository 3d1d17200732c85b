// Where a new rule may stand without letting requests past the protection of the rules that were there.
import type { Draft } from '../changes/draft.ts';
import { parentOf } from '../forms/schema.ts';
import { type Entry, entriesOf, entryHolding, ruleHolding, siteList } from './entries.ts';

export const isFinal = (rule: Entry): boolean => rule.isOn('match!final', true);

/** Lowest number first. */
function listAround({ draft, key, listHref, owner }: Entry): Entry[] {
  return entriesOf({ draft, key: parentOf(key), href: listHref, owner });
}

export function isDefaultRule(rule: Entry): boolean {
  return rule.get('match') === 'default' && rule.draft.config.keys(parentOf(rule.key))[0] === rule.node.name;
}

export function hasSignOn(rule: Entry): boolean {
  return Boolean(rule.get('forward_auth!url') ?? rule.get('forward_auth!source'));
}

function restrictionsOf(rule: Entry): string[] {
  return [
    ...['auth', 'allow_from'].filter((name) => rule.get(name)),
    ...(hasSignOn(rule) ? ['forward_auth'] : []),
    ...(rule.isOn('only_secure') ? ['only_secure'] : []),
  ];
}

/** A rule that turns requests away, or sends them on to HTTPS. The default rule only takes what is left. */
export function refuses(rule: Entry): boolean {
  const handler = rule.get('handler');
  const testsTls = (): boolean => rule.draft.config.entries(rule.keyOf('match')).some(([, value]) => value === 'tls');
  return (
    (handler === 'custom_error' || handler === 'drop' || (handler === 'redir' && testsTls())) && !isDefaultRule(rule)
  );
}

/** False only where it is plain that no request matches both. */
function mayOverlap(one: Entry, other: Entry): boolean {
  const type = one.get('match');
  if (type !== 'directory' || other.get('match') !== type) return true;
  const [a = '', b = ''] = [one, other].map((rule) =>
    `${rule.get('match!directory') ?? ''}/`.replace(/\/+/g, '/').toLowerCase(),
  );
  return !a.startsWith('/') || !b.startsWith('/') || a.startsWith(b) || b.startsWith(a);
}

/** The enabled rules below this one that some of its requests could match, highest first. */
function rivalsBelow(rule: Entry): Entry[] {
  const all = listAround(rule);
  const below = all.slice(
    0,
    all.findIndex(({ node }) => node === rule.node),
  );
  return below.filter((each) => each.isEnabled && mayOverlap(rule, each)).reverse();
}

/** The lower rules with a login, a sign-on, a list of addresses or "HTTPS only" that this one lacks. Being final skips them. */
export function restrictingBelow(rule: Entry): Entry[] {
  const own = restrictionsOf(rule);
  return rivalsBelow(rule).filter((each) => restrictionsOf(each).some((name) => !own.includes(name)));
}

/** The lower rules that turn requests away. This one's handler comes before theirs, final or not. */
export function refusingBelow(rule: Entry): Entry[] {
  return rule.get('handler') && !refuses(rule) ? rivalsBelow(rule).filter(refuses) : [];
}

/** Whether the rule at `key`, if it were final, would skip a restriction. */
export function wouldBypass(draft: Draft, key: string): boolean {
  const site = entryHolding(siteList(draft), key);
  const rule = site && ruleHolding(site, key);
  return rule !== undefined && restrictingBelow(rule).length > 0;
}

/**
 * Takes a rule just added on top. One with a handler goes below the non-final rules at the top and below any rule that
 * refuses its requests, and is not final if a restriction lies further down.
 */
export function placeSafely(rule: Entry): void {
  if (!isFinal(rule)) return;
  const others = listAround(rule).filter(({ node }) => node !== rule.node);
  const lowestRefusal = refusingBelow(rule).at(-1);
  const refusalAt = lowestRefusal ? others.findIndex(({ node }) => node === lowestRefusal.node) : others.length;
  // A default rule stays last even when it is not final.
  const floor = others[0] && isDefaultRule(others[0]) ? 1 : 0;
  moveTo(rule, Math.max(floor, Math.min(others.findLastIndex(isFinal) + 1, refusalAt)));
  if (!refuses(rule) && restrictingBelow(rule).length > 0) rule.draft.config.set(rule.keyOf('match!final'), false);
}

/** Puts the highest rule just above another. */
export function moveAbove(rule: Entry, other: Entry): void {
  moveTo(rule, listAround(rule).findIndex(({ node }) => node === other.node) + 1);
}

/** Moves the highest rule so that `index` rules are below it. Where there is a free number, no other rule changes. */
function moveTo({ draft: { config }, key, node }: Entry, index: number): void {
  const list = parentOf(key);
  const names = config.keys(list).filter((name) => name !== node.name);
  if (index >= names.length || !names.every((name) => /^\d+$/.test(name))) return;
  const [low, high] = [Number(names[index - 1] ?? 0), Number(names[index])];
  if (high - low > 1) config.rename(key, `${list}!${Math.floor((low + high) / 2)}`);
  else config.reorder(list, names.toSpliced(index, 0, node.name));
}
