// Rules that no request reaches. Each finding is proved: a search that gives up reports nothing.
import { type ConfigNode, orderedChildren } from '../../../ctk/config/index.ts';
import { findChild } from '../../config/reader.ts';
import { bindNumber, type Condition, not, readCondition } from '../conditions.ts';
import type { Effort } from '../effort.ts';
import { type Flaw, listed } from '../finding.ts';
import { keyAt, type LintRule, type Model, matchNodes, nameOf, type RuleList, textAt } from '../model.ts';
import { isImpossible } from '../solver.ts';

const MOST_NAMED = 4;

export function* findDeadRules(model: Model, { rules }: RuleList, effort: Effort): Iterable<Flaw> {
  const finals: LintRule[] = [];
  const escapes: Condition[] = [];
  for (const [index, rule] of rules.entries()) {
    const needs = [rule.condition, model.arrival];
    if (isImpossible(needs, effort)) {
      if (!awaitsTls(model, rule, rules[index + 1], effort)) yield explainImpossible(model, rule, effort);
      continue;
    }
    yield* missingPorts(model, rule);
    // The admin keeps a default rule in every list, whether or not anything is left for it. One is enough.
    const isFallback = rule === rules.at(-1) && isDefault(rule) && !finals.some(isDefault);
    if (!isFallback && isImpossible([...needs, ...escapes], effort)) {
      yield explainShadow(rule, findShadows(needs, finals, effort));
    } else if (rule.isFinal && !isMaintenance(rule)) {
      finals.push(rule);
      escapes.push(rule.opposite);
    }
  }
}

function isDefault({ node }: LintRule): boolean {
  return textAt(node, 'match') === 'default';
}

/** A rule that answers 503 hides the others on purpose, and for a while. */
function isMaintenance({ handlerName, node }: LintRule): boolean {
  return handlerName === 'custom_error' && textAt(node, 'handler!error') === '503';
}

/** A proxy tells its application the scheme with a pair of rules, of which the first is ready for the day TLS is on. */
function awaitsTls({ runtime, arrival }: Model, rule: LintRule, twin: LintRule | undefined, effort: Effort): boolean {
  if (rule.handlerName !== 'proxy' || twin?.handlerName !== 'proxy') return false;
  const binds = runtime.binds.map((bind) => ({ ...bind, tls: true }));
  const overTls = ({ node }: LintRule): Condition => readCondition(findChild(node, 'match'), { binds, disk: '' });
  const [first, second] = [overTls(rule), overTls(twin)];
  return isImpossible([first, not(second), arrival], effort) && isImpossible([second, not(first), arrival], effort);
}

/** One rule that takes every request, or else those that take some. */
function findShadows(needs: readonly Condition[], finals: readonly LintRule[], effort: Effort): LintRule[] {
  const single = finals.find(({ opposite }) => isImpossible([...needs, opposite], effort));
  if (single) return [single];
  let shadows = finals.filter(({ condition }) => !isImpossible([...needs, condition], effort));
  for (const candidate of shadows.length <= 8 * MOST_NAMED ? shadows : []) {
    const others = shadows.filter((rule) => rule !== candidate);
    if (isImpossible([...needs, ...others.map(({ opposite }) => opposite)], effort)) shadows = others;
  }
  return shadows;
}

function explainShadow(rule: LintRule, shadows: readonly LintRule[]): Flaw {
  const names = shadows.slice(0, MOST_NAMED).map(nameOf);
  if (shadows.length > MOST_NAMED) names.push(`${shadows.length - MOST_NAMED} more`);
  const [takes, them] =
    shadows.length === 1 ? ['is final, and takes', 'it'] : ['are final, and between them take', 'them'];
  return {
    check: 'dead-rule',
    key: keyAt(rule.node, 'match'),
    reason: `This rule never applies: ${listed(names)} above it ${takes} every request that it matches.`,
    fix: `move this rule above ${them}, or remove this rule.`,
  };
}

function explainImpossible(model: Model, rule: LintRule, effort: Effort): Flaw {
  const { binds } = model.runtime;
  const never = (key: string, cause: string, fix: string): Flaw => ({
    check: 'dead-rule',
    key,
    reason: `This rule never matches: ${cause}.`,
    fix,
  });
  const isNever = (node: ConfigNode): boolean =>
    isImpossible([readCondition(node, { binds, disk: '' }), model.arrival], effort);

  let node = findChild(rule.node, 'match') ?? rule.node;
  while (node.value === 'and' || node.value === 'or') {
    const cause = ['left', 'right'].flatMap((side) => findChild(node, side) ?? []).find(isNever);
    if (!cause) break;
    node = cause;
  }
  if (node.value === 'tls')
    return never(node.key, 'it asks for HTTPS, and no TLS port is open', 'add a TLS port, or remove the rule.');
  if (node.value === 'request') {
    return never(
      keyAt(node, 'request'),
      'every path starts with a slash, and its expression does not',
      'start it with ^/.',
    );
  }
  const [entry] = node.value === 'bind' ? orderedChildren(findChild(node, 'bind')) : [];
  if (entry) return never(entry.key, describeMissing(model, entry), 'choose a port that is open, or remove the rule.');
  if (node.value !== 'not')
    return never(node.key, 'its conditions contradict each other', 'correct a condition, or remove the rule.');
  const cause =
    textAt(node, 'right') === 'tls'
      ? 'it asks for plain HTTP, and every port has TLS'
      : 'it asks for the opposite of what is always so';
  return never(node.key, cause, 'correct the condition, or remove the rule.');
}

function missingPorts(model: Model, rule: LintRule): Flaw[] {
  return matchNodes(findChild(rule.node, 'match'))
    .flatMap((node) => (node.value === 'bind' ? orderedChildren(findChild(node, 'bind')) : []))
    .filter(({ value }) => !model.runtime.binds.some((bind) => bindNumber(bind) === Number(value)))
    .map((entry) => ({
      check: 'missing-port',
      key: entry.key,
      reason: `No request comes in at this port: ${describeMissing(model, entry)}.`,
      fix: 'choose a port that is open, or remove the entry.',
    }));
}

function describeMissing({ config }: Model, { value }: ConfigNode): string {
  return `server!bind!${value} ${findChild(config.root, `server!bind!${value}`) ? 'stays closed' : 'does not exist'}`;
}
