import type { Condition } from '../conditions.ts';
import type { Effort } from '../effort.ts';
import type { Flaw } from '../finding.ts';
import { keyAt, type Model, type RuleList } from '../model.ts';
import { findWays } from '../solver.ts';

/** Final rules that end the search before any rule has named a handler. */
export function* findMissingHandlers({ arrival }: Model, { rules }: RuleList, effort: Effort): Iterable<Flaw> {
  const escapes: Condition[] = [];
  for (const rule of rules) {
    const { isFinal, settings, condition, node } = rule;
    if (isFinal && !settings.handler && findWays([condition, arrival, ...escapes], effort).found.length > 0) {
      yield {
        check: 'no-handler',
        key: keyAt(node, 'handler'),
        reason: 'This rule is final and has no handler, so the requests that end at it are refused with 405.',
        fix: rule === rules.at(-1) ? 'choose a handler.' : 'choose a handler, or make the rule non-final.',
      };
    }
    if (isFinal || settings.handler) escapes.push(rule.opposite);
  }
}
