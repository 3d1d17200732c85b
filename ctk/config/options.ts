import type { z } from 'zod';
import type { Config } from './config.ts';
import { describeField, type Field, OWN_VALUE, textToInput } from './field.ts';
import { plainMessages } from './messages.ts';
import { type ConfigProblem, didYouMean } from './problem.ts';
import { joinKey } from './syntax.ts';
import { type ConfigNode, orderedChildren } from './tree.ts';

type Group = Extract<Field, { type: 'group' }>;
type Finding = Omit<ConfigProblem, 'file' | 'line'>;

const READS_BEFORE_COMPILING = 50;
const readCounts = new WeakMap<z.ZodType, number>();
// zod copies these and sets `async`. Adding that to the copy would cost as much as a small parse.
const COMPILED = { error: plainMessages, jitless: false, async: false };
const INTERPRETED = { ...COMPILED, jitless: true };

export interface OptionsResult<T> {
  /** Undefined if the schema refused a value. An unknown key alone leaves it set, so that checking can go on. */
  value: T | undefined;
  problems: ConfigProblem[];
}

/**
 * Reads the subtree at `key` through a zod schema. An object reads named children, ignoring case; an array reads
 * children from the lowest number up; a record keeps their names. An unknown key is a warning, or an error under a
 * strict object. An empty value counts as unset. A caller that has the key's node may give that instead.
 */
export function readOptions<S extends z.ZodType>(
  config: Config,
  place: string | ConfigNode,
  schema: S,
): OptionsResult<z.output<S>> {
  const field = describeField(schema);
  const node = typeof place === 'string' ? config.node(place) : place;
  const findings: Finding[] = [];
  const input = toInput(field, node, findings, true) ?? (field.type === 'group' ? {} : undefined);
  const result = schema.safeParse(input, parseSettings(schema));
  for (const issue of result.error?.issues ?? []) {
    findings.push(explain(issue, { key: typeof place === 'string' ? place : place.key, node, field }));
  }
  return { value: result.data, problems: findings.map((finding) => ({ ...finding, ...config.locate(finding.key) })) };
}

/** zod generates a parser at a schema's first use. That takes a millisecond or two, which only many uses repay. */
function parseSettings(schema: z.ZodType): typeof COMPILED {
  const reads = readCounts.get(schema) ?? 0;
  if (reads >= READS_BEFORE_COMPILING) return COMPILED;
  readCounts.set(schema, reads + 1);
  return INTERPRETED;
}

/** Why a single field would refuse this text, if it would. Empty text stands for an unset key. */
export function checkValue(field: Field, text: string): string | undefined {
  const input = text === '' ? undefined : textToInput(field, text);
  return field.schema.safeParse(input, { error: plainMessages }).error?.issues[0]?.message;
}

/** The field of a group that a key's last part stands for, under its proper name. */
export function findField({ fields }: Group, name: string): [name: string, field: Field] | undefined {
  if (name === OWN_VALUE) return undefined;
  const exact = fields.get(name);
  return exact ? [name, exact] : [...fields].find(([known]) => known.toLowerCase() === name.toLowerCase());
}

function toInput(field: Field, node: ConfigNode | undefined, findings: Finding[], isTop = false): unknown {
  // A required group is read even when absent, so that its defaults apply and its missing keys are named.
  if (!node) return field.required && field.type === 'group' ? groupInput(field, undefined, findings) : undefined;
  if (field.type === 'slot') return node.value ? node : orphanedOptions(field, node, findings);
  if (field.type === 'any') return node.value ?? '';

  const isBranch = field.type === 'group' || field.type === 'list' || field.type === 'map';
  const takesValue = !isBranch || isTop || (field.type === 'group' && field.fields.has(OWN_VALUE));
  if (node.value && !takesValue) {
    const fix = `write it as ${node.key}!${field.type === 'list' ? '1' : 'NAME'} = value.`;
    findings.push({ severity: 'error', key: node.key, reason: 'This key takes entries below it, not a value.', fix });
  }
  switch (field.type) {
    case 'group':
      return groupInput(field, node, findings);
    case 'list':
      return orderedChildren(node).map((child) => toInput(field.entry, child, findings));
    case 'map':
      return Object.fromEntries(orderedChildren(node).map((each) => [each.name, toInput(field.entry, each, findings)]));
    default:
      // An error, since `allow_from!1 = …` would otherwise leave a site open.
      for (const child of field.meta.inert ? [] : node.children.values()) {
        const fix = `put the value on ${node.key} itself, or remove the line.`;
        findings.push({ severity: 'error', key: child.key, reason: `"${node.name}" has no keys below it.`, fix });
      }
      return node.value ? textToInput(field, node.value) : undefined;
  }
}

/** Options with no module named are an error: `auth!realm` without `auth` must not pass for "no protection". */
function orphanedOptions({ meta }: Field, node: ConfigNode, findings: Finding[]): undefined {
  if (node.children.size === 0) return;
  const reason = 'There are options below this key, but it names no module.';
  const severity = meta.allowsLeftovers ? 'warning' : 'error';
  findings.push({ severity, key: node.key, reason, fix: `set ${node.key}, or remove the keys below it.` });
}

function groupInput(group: Group, node: ConfigNode | undefined, findings: Finding[]): Record<string, unknown> {
  const nodes = new Map<string, ConfigNode>();
  for (const child of node?.children.values() ?? []) {
    const [name] = findField(group, child.name) ?? [];
    const twin = name && nodes.get(name);
    if (!name) findings.push(unknownKey(group, child));
    else if (!twin) nodes.set(name, child);
    else {
      const reason = `This key is also written as "${twin.name}".`;
      findings.push({ severity: 'error', key: child.key, reason, fix: `use one spelling: "${name}".` });
    }
  }
  const input: Record<string, unknown> = {};
  for (const [name, field] of group.fields) {
    const own = name === OWN_VALUE && node?.value;
    const value = own ? textToInput(field, own) : toInput(field, nodes.get(name), findings);
    if (value !== undefined) input[name] = value;
  }
  return input;
}

function unknownKey(group: Group, node: ConfigNode): Finding {
  const likely = didYouMean(node.name, group.fields.keys());
  return {
    severity: group.isStrict ? 'error' : 'warning',
    key: node.key,
    reason: `"${node.name}" is not a known setting here${group.isStrict ? '' : ', and is ignored'}.`,
    fix: likely ? `did you mean "${likely}"?` : 'remove the line.',
  };
}

interface Place {
  key: string;
  node: ConfigNode | undefined;
  field: Field | undefined;
}

/** A refinement may name its own fix: `.refine(test, { error, params: { fix } })`. */
function explain(issue: z.core.$ZodIssue, top: Place): Finding {
  const { key, node, field } = issue.path.reduce(descend, top);
  const value = issue.code === 'invalid_key' ? undefined : node?.value;
  const message = (issue.code === 'invalid_key' && issue.issues[0]?.message) || issue.message;
  const isQuotable = value && field?.meta.widget !== 'password' && field?.type !== 'group' && field?.type !== 'slot';
  const reason = isQuotable && !message.includes(value) ? `"${clip(value)}" is not valid. ${message}` : message;
  const ownFix: unknown = issue.code === 'custom' && issue.params?.fix;
  return { severity: 'error', key, reason, fix: typeof ownFix === 'string' ? ownFix : suggestFix(key, node, field) };
}

function descend({ key, node, field }: Place, step: PropertyKey): Place {
  const name = String(step);
  if (field?.type === 'group') {
    if (name === OWN_VALUE) return { key, node, field: field.fields.get(name) };
    const child = orderedChildren(node).find((each) => each.name.toLowerCase() === name.toLowerCase());
    return { key: child?.key ?? joinKey(key, name), node: child, field: field.fields.get(name) };
  }
  // The rest of the path leads into a value that a transform has taken apart.
  if (field?.type !== 'list' && field?.type !== 'map') return { key, node, field };
  const child = field.type === 'list' ? orderedChildren(node)[Number(step)] : node?.children.get(name);
  return { key: child?.key ?? joinKey(key, name), node: child, field: field.entry };
}

function suggestFix(key: string, node: ConfigNode | undefined, field: Field | undefined): string {
  if (!node?.value) {
    const isBranch = field?.type === 'list' || field?.type === 'map' || field?.type === 'group';
    return isBranch ? `add or correct the keys below ${key}.` : `add a line that sets ${key}.`;
  }
  const likely = field?.type === 'choice' && didYouMean(node.value, field.choices);
  if (likely) return `did you mean "${likely}"?`;
  const fallback = typeof field?.fallback === 'boolean' ? Number(field.fallback) : field?.fallback;
  const hasFallback = typeof fallback === 'number' || (typeof fallback === 'string' && fallback !== '');
  return hasFallback ? `correct the value, or remove the line to use ${fallback}.` : 'correct the value.';
}

function clip(text: string): string {
  return text.length > 80 ? `${text.slice(0, 80)}…` : text;
}
