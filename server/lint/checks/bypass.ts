// Protection that a higher rule gets round. Each finding has a request that the real rules let through.
import type { RuleSettings } from '../../config/runtime.ts';
import type { Effort } from '../effort.ts';
import { circumstancesOf, type Example, examplesOf, hostsOf, repeatable } from '../examples.ts';
import { type Flaw, listed } from '../finding.ts';
import { keyAt, type LintRule, type Model, nameOf, type RuleList, textAt } from '../model.ts';
import { probe } from '../probe.ts';
import { findWays, isImpossible } from '../solver.ts';
import { unintended } from './exemptions.ts';

const MOST_FOR_A_RULE = 5;
const MOST_WAYS = 8;

interface Protection {
  readonly key: string;
  readonly title: string;
  isSetBy(rule: LintRule): boolean;
  /** Whether a request that is served with these settings has met it, or something that stands in for it. */
  isKept(settings: RuleSettings): unknown;
}

const REFUSAL: Protection = {
  key: 'handler',
  title: 'refusal',
  isSetBy: ({ handlerName, node }) =>
    handlerName === 'drop' || (handlerName === 'custom_error' && /^40[134]$/.test(textAt(node, 'handler!error') ?? '')),
  isKept: ({ auth, forwardAuth, allowFrom }) => auth ?? forwardAuth ?? allowFrom,
};

function setting(key: string, title: string, name: keyof RuleSettings): Protection {
  return { key, title, isSetBy: ({ settings }) => name in settings, isKept: (settings) => settings[name] };
}

const PROTECTIONS = [
  setting('auth', 'password', 'auth'),
  setting('forward_auth', 'sign-on', 'forwardAuth'),
  setting('allow_from', 'address restriction', 'allowFrom'),
  setting('only_secure', 'HTTPS requirement', 'onlySecure'),
  REFUSAL,
];

interface Breach {
  readonly example: Example;
  readonly lost: readonly Protection[];
}

export function* findBypasses(model: Model, list: RuleList, effort: Effort): Iterable<Flaw> {
  for (const [index, guard] of list.rules.entries()) {
    // What stands beside a refusal guards nothing.
    const protections = REFUSAL.isSetBy(guard) ? [REFUSAL] : PROTECTIONS.filter((each) => each.isSetBy(guard));
    let count = 0;
    for (const higher of protections.length > 0 ? list.rules.slice(0, index) : []) {
      const atRisk = protections.filter((protection) => canGetRound(higher, protection));
      const breach = atRisk.length > 0 && findBreach(model, list, { guard, higher, atRisk }, effort);
      if (!breach) continue;
      yield describe(list, guard, higher, breach, isImpossible([guard.condition, higher.opposite], effort));
      if (++count === MOST_FOR_A_RULE) break;
    }
  }
}

/** The highest handler wins, so a refusal is lost even to a rule that is not final. */
function canGetRound({ isFinal, settings }: LintRule, protection: Protection): boolean {
  if (settings.handler?.turnsAway || protection.isKept(settings)) return false;
  return isFinal || (protection === REFUSAL && settings.handler !== undefined);
}

function findBreach(
  model: Model,
  list: RuleList,
  { guard, higher, atRisk }: { guard: LintRule; higher: LintRule; atRisk: readonly Protection[] },
  effort: Effort,
): Breach | undefined {
  if (isImpossible([guard.condition, higher.condition], effort)) return undefined;
  const suspect = unintended(guard, higher, atRisk.includes(REFUSAL), effort);
  const ways = suspect ? findWays([guard.condition, suspect, model.arrival], effort, MOST_WAYS).found : [];
  if (ways.length === 0) return undefined;

  const [host = ''] = hostsOf(model, list.site);
  const alone = { ...list, rules: [guard] };
  for (const example of ways.flatMap((atoms) => examplesOf(model, atoms, host))) {
    if (!probe(model, alone, example, effort, [guard]).passes[0]?.matched.includes(guard)) continue;
    const { request, passes, outcome } = probe(model, list, example, effort, [higher]);
    if (outcome || !passes[0]?.matched.includes(higher)) continue;
    if (!higher.isFinal && passes[0].answering !== higher) continue;
    const wasChecked = (protection: Protection): boolean =>
      passes.some(({ matched }) => matched.some(({ settings }) => protection.isKept(settings)));
    const lost = atRisk.filter(
      (each) => !wasChecked(each) && !(each.key === 'only_secure' && request.exchange.isSecure),
    );
    if (lost.length > 0) return { example, lost };
  }
  return undefined;
}

function describe(
  list: RuleList,
  guard: LintRule,
  higher: LintRule,
  { example, lost }: Breach,
  isWhole: boolean,
): Flaw {
  const isRefusal = lost.includes(REFUSAL);
  const target = (list.isForUsers ? '/~user' : '') + example.target;
  const asked = (example.method === 'GET' ? target : `${example.method} ${target}`) + circumstancesOf(example);
  const protection = `The ${listed(lost.map(({ title }) => title))} of this rule`;
  const extent = `${lost.length > 1 ? 'are' : 'is'} bypassed ${isWhole ? 'wholly' : 'in part'}`;
  const cause = `${nameOf(higher)} above it ${higher.isFinal ? 'is final' : 'has a handler'}`;
  const fix = isRefusal
    ? `move this rule above rule ${higher.node.name}.`
    : `make rule ${higher.node.name} non-final, or put the protection in a non-final rule above it.`;
  return {
    check: 'bypassed-protection',
    key: keyAt(guard.node, lost[0]?.key ?? 'match'),
    reason: `${protection} ${extent}: ${cause}, and lets ${asked} through${higher.looksAtDisk ? ', depending on which files exist' : ''}.`,
    fix: isWhole ? fix : `${fix} If that is intended, exclude those requests from this rule's match.`,
    example: repeatable({ ...example, target }),
  };
}
