import { ACCESS, sets } from '../../wizards/steps/exemptions.ts';
import { refuse } from '../../wizards/steps/plan.ts';
import type { SiteRule } from '../../wizards/steps/rules.ts';
import type { Target } from '../../wizards/steps/target.ts';

/** Of each of these settings, a request gets only that of the highest rule. */
export function checkOwnGuards({ rules, directory }: Target, own: readonly SiteRule[]): void {
  const around = rules.read().filter((each) => each.overlaps(directory));
  const clash = [...ACCESS, 'rate_limit'].find((name) => sets(own, name) && sets(around, name));
  if (!clash) return;
  refuse('', `The template sets ${clash}, which could take the place of this site's own. Choose another site.`);
}
