// Settings that guard a directory. Of each kind, a request gets only that of the highest rule.

import { isWithin } from '../../paths.ts';
import { below, guarded, inside, type Keys, rule } from './keys.ts';
import { insertOnTop } from './placement.ts';
import { refuse } from './plan.ts';
import { isSame, type SiteRule } from './rules.ts';
import type { Target } from './target.ts';

type Guard = 'auth' | 'forward_auth' | 'rate_limit';

/** Guards the target's directory, in place of what a wizard wrote for it before. */
export function guard(target: Target, name: Guard, settings: Keys): void {
  const { directory, rules } = target;
  const rivals = rules.read().filter((each) => each.has(name) && each.overlaps(directory));
  const old = rivals.filter((each) => !each.isDefault && each.covers(directory) && each.scopes.includes(directory));
  if (!old.every((each) => doesNothingBut(each, name))) {
    refuse('directory', "A rule for this directory has such a setting already. Change it on that rule's page.");
  }
  const narrower = liftOut(
    target,
    name,
    rivals.filter((each) => !each.covers(directory)),
  );
  rules.remove(({ node }) => old.some((each) => each.node === node));
  insertOnTop(target, [...narrower, rule(guarded(directory), below(name, settings))]);
}

/** Guards for a part of the directory must stay above the new one, which would take their place. */
export function liftOut({ rules, directory }: Target, name: Guard, narrower: readonly SiteRule[]): Keys[] {
  const isInside = ({ scopes }: SiteRule): boolean => scopes.every((scope) => isWithin(scope, directory));
  const canMove = (each: SiteRule): boolean => doesNothingBut(each, name) && isInside(each);
  const lifted = narrower.map((each) => {
    const match = isInside(each) ? each.part('match') : inside(directory, each.part('match'));
    return canMove(each) ? each.keys : rule(match, below(name, each.part(name)));
  });
  rules.remove(({ node }) => narrower.some((each) => each.node === node && canMove(each)));
  return lifted.filter((keys, index) => lifted.findIndex((other) => isSame(other, keys)) === index);
}

function doesNothingBut({ isFinal, keys }: SiteRule, name: Guard): boolean {
  return !isFinal && Object.keys(keys).every((key) => ['match', name].includes(key.toLowerCase().replace(/!.*/, '')));
}
