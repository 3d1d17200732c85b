// An application in another's site must stay behind that site's passwords and address lists.
import { DOTFILES, PHP_SOURCE } from './keys.ts';
import { refuse } from './plan.ts';
import type { SiteRule } from './rules.ts';
import type { Target } from './target.ts';

export const ACCESS = ['auth', 'forward_auth', 'allow_from'];

/**
 * A final rule for `*.css` lets a site's style sheets past the password below it. It would also let in
 * `/app/index.php/x.css`, which the application answers. A rule that names a path or a client is meant, and is let be.
 */
export function checkExemptions({ rules, directory }: Target): void {
  const around = rules.read().filter((each) => each.overlaps(directory) && !each.isDeeperThan(directory));
  const end = around.findIndex((each) => each.isFinal && each.covers(directory));
  const reached = end < 0 ? around : around.slice(0, end + 1);
  for (const [at, rule] of reached.entries()) {
    if (!rule.isFinal || keepsItsHandler(rule) || !matchesByName(rule, directory)) continue;
    const applied = [rule, ...reached.slice(0, at).filter((each) => each.covers(directory))];
    const lost = ACCESS.find((name) => sets(reached.slice(at), name) && !sets(applied, name));
    if (!lost) continue;
    const cause = `Rule ${rule.node.name} of this site is final, so the requests that it matches`;
    refuse('directory', `${cause} would reach the application without the ${lost} below it. Make it non-final first.`);
  }
}

export function sets(rules: readonly SiteRule[], name: string): boolean {
  return rules.some((each) => each.has(name));
}

/** A site's refusals are copied above the application, but for those that it brings itself. */
function keepsItsHandler(rule: SiteRule): boolean {
  return rule.turnsAway && !rule.mentions(DOTFILES) && !rule.mentions(PHP_SOURCE);
}

/** Whether a visitor could make it match in the directory, by the choice of a name or a query. */
function matchesByName(rule: SiteRule, directory: string): boolean {
  if (rule.get('match') !== 'request') return ['extensions', 'request', 'url_arg'].some((name) => rule.mentions(name));
  const request = rule.get('match!request') ?? '';
  const [, start = '', end] = /^\^((?:(?:[\w/-]|\\[./-])(?![?*{]))*)(\$$)?/.exec(request) ?? [];
  return request.includes('|') || (!end && `${directory}/`.startsWith(start.replaceAll('\\', '')));
}
