// The compiled sites and rules, each beside the keys that it came from.
import { type Config, type ConfigNode, orderedChildren, parseFlag } from '../../ctk/config/index.ts';
import { findChild } from '../config/reader.ts';
import type { Rule, Runtime, Site } from '../config/runtime.ts';
import { arrivesAt, type Condition, literalsOf, not, readCondition } from './conditions.ts';

export interface LintRule extends Rule {
  readonly node: ConfigNode;
  readonly handlerName: string | undefined;
  readonly condition: Condition;
  readonly opposite: Condition;
  readonly looksAtDisk: boolean;
}

/** The rules of a site, or those of its user directories. */
export interface RuleList {
  readonly site: Site;
  /** The key above `rule`. */
  readonly key: string;
  readonly isForUsers: boolean;
  /** Highest first. */
  readonly rules: readonly LintRule[];
}

export interface Model {
  /** In its current form. */
  readonly config: Config;
  readonly runtime: Runtime;
  readonly lists: readonly RuleList[];
  /** Each site's own list. */
  readonly listOf: ReadonlyMap<Site, RuleList>;
  /** True of every request: it comes in at an open port. */
  readonly arrival: Condition;
}

export function buildModel(config: Config, runtime: Runtime): Model {
  const lists = runtime.sites.all.flatMap((site): RuleList[] => {
    const node = config.node(site.key);
    const own = { site, key: site.key, isForUsers: false, rules: readRules(node, site.rules, runtime) };
    const users = findChild(node, 'user_dir');
    if (!users || !site.userDirectory) return [own];
    return [
      own,
      { site, key: users.key, isForUsers: true, rules: readRules(users, site.userDirectory.rules, runtime) },
    ];
  });
  const listOf = new Map(lists.filter((list) => !list.isForUsers).map((list) => [list.site, list]));
  return { config, runtime, lists, listOf, arrival: arrivesAt(runtime.binds) };
}

function readRules(owner: ConfigNode | undefined, compiled: readonly Rule[], { binds }: Runtime): LintRule[] {
  const nodes = orderedChildren(findChild(owner, 'rule'))
    .filter((node) => parseFlag(textAt(node, 'disabled') ?? '') !== true)
    .reverse();
  const lowestRoot = compiled.findLastIndex(({ settings }) => settings.documentRoot !== undefined);
  let rootsAbove = 0;
  return nodes.flatMap((node, index) => {
    const rule = compiled[index];
    if (!rule) return [];
    // The pipeline tries a rule for scripts again, under the root of a lower rule.
    const isTriedAgain = rule.settings.handler?.runsScripts && index < lowestRoot;
    const disk = isTriedAgain ? node.key : String(rootsAbove);
    const condition = readCondition(findChild(node, 'match'), { binds, disk });
    if (!rule.isFinal && rule.settings.documentRoot !== undefined) rootsAbove++;
    const looksAtDisk = literalsOf(condition).some(({ atom }) => atom.kind === 'disk');
    return { ...rule, node, handlerName: textAt(node, 'handler'), condition, opposite: not(condition), looksAtDisk };
  });
}

export function textAt(node: ConfigNode | undefined, path: string): string | undefined {
  return findChild(node, path)?.value || undefined;
}

/** The key as the file spells it, if it is there. */
export function keyAt(node: ConfigNode, path: string): string {
  return findChild(node, path)?.key ?? `${node.key}!${path}`;
}

/** A match, and each operand within it. */
export function matchNodes(match: ConfigNode | undefined): ConfigNode[] {
  if (!match) return [];
  const sides = match.value === 'not' ? ['right'] : /^(and|or|v_or)$/.test(match.value ?? '') ? ['left', 'right'] : [];
  return [match, ...sides.flatMap((side) => matchNodes(findChild(match, side)))];
}

/** Such as "rule 200 (extensions php)". It quotes paths only: a header or an argument may be matched to a secret. */
export function nameOf({ node }: LintRule): string {
  const type = textAt(node, 'match') ?? '';
  const option = /^(directory|extensions|request|method|fullpath)$/.test(type) && findChild(node, `match!${type}`);
  const values = option ? [option, ...orderedChildren(option)].flatMap(({ value }) => value || []).join(', ') : '';
  if (/^(and|or|not)$/.test(type)) return `rule ${node.name}`;
  return `rule ${node.name} (${`${type} ${values.length > 60 ? `${values.slice(0, 60)}…` : values}`.trim()})`;
}

const FILE_HANDLERS = new Set(['common', 'file', 'dirlist', 'ssi', 'streaming', 'secdownload']);

export function sendsFiles(rule: LintRule | undefined): boolean {
  return FILE_HANDLERS.has(rule?.handlerName ?? '');
}
