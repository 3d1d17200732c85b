// Old files wrote a rule's match inside its key, as in `directory!/docs!handler = file`.
import type { Config, ConfigNode } from '../../../ctk/config/index.ts';
import { type Editor, isNumbered, lastPart, merge, setUnlessSet } from './editor.ts';
import { type Entry, keepProtection, lowestFirst } from './rule-order.ts';

const KINDS = ['directory', 'extensions', 'request'];
const STEP = 10;

/** Turns the old entries of a virtual server, or of its `user_dir`, into numbered rules. */
export function numberRules(editor: Editor, owner: string): void {
  const old = namesOldEntries(editor.config.node(owner)) ? findOldEntries(editor, owner) : [];
  if (old.length === 0) return;
  for (const { key } of old) editor.found(key, 'A rule now has a number, which is its priority, and a "match".');
  const { config } = editor;

  // Set aside first, since an entry may sit inside the rule that it becomes.
  const aside = (entry: Entry, index: number): Entry => {
    const key = `${owner}!rule!pending-${entry.match ? 'old' : 'new'}-${index}`;
    config.rename(entry.key, key);
    return { ...entry, key };
  };
  const converted = old.map(aside);
  const current = editor
    .children(`${owner}!rule`)
    .filter(isNumbered)
    .map((key): Entry => ({ key, priority: Number(lastPart(key)) }));
  // What a numbered rule without a match holds beside an old entry belongs to that entry.
  const whole = current.filter(({ key, priority }) => {
    const inner = !config.has(`${key}!match`) && converted.filter((entry) => entry.priority === priority);
    if (!inner || inner.length === 0) return true;
    for (const entry of inner)
      for (const [each, value] of config.entries(key)) config.set(entry.key + each.slice(key.length), value);
    config.pop(key);
    return false;
  });
  for (const entry of converted) describeMatch(config, entry);

  const entries = [...converted, ...whole];
  const priorities = new Set(entries.map(({ priority }) => priority));
  if (priorities.size === entries.length && !priorities.has(undefined)) {
    for (const { key, priority } of converted) merge(config, key, `${owner}!rule!${priority}`);
    return;
  }
  const ordered = lowestFirst(config, [...converted, ...whole.map(aside)]);
  keepProtection(editor, ordered, owner);
  for (const [index, { key }] of ordered.entries()) config.rename(key, `${owner}!rule!${(index + 1) * STEP}`);
}

/** Spares nearly every site the search, which looks up a dozen keys. */
function namesOldEntries(owner: ConfigNode | undefined): boolean {
  const rules = owner?.children.get('rule');
  const parents = [owner, rules, ...(rules?.children.values() ?? [])];
  return rules?.children.has('default') || parents.some((parent) => KINDS.some((kind) => parent?.children.has(kind)));
}

function findOldEntries(editor: Editor, owner: string): Entry[] {
  const { config } = editor;
  const entryAt = (key: string, kind: string, number?: number): Entry => {
    const priority = number ?? Number(config.get(`${key}!priority`));
    const subject = lastPart(key);
    const match = { kind: kind === 'directory' && subject === '/' ? 'default' : kind, subject };
    return { key, match, priority: Number.isSafeInteger(priority) && priority > 0 ? priority : undefined };
  };
  const below = (parent: string, number?: number): Entry[] =>
    KINDS.flatMap((kind) =>
      // `directory!1 = /docs` is a slip, not an old entry, and is left to be reported.
      editor
        .children(`${parent}!${kind}`)
        .flatMap((key) => (config.get(key) === undefined ? entryAt(key, kind, number) : [])),
    );
  const rules = `${owner}!rule`;
  const fallback = config.has(`${rules}!default`)
    ? [{ ...entryAt(`${rules}!default`, 'default'), priority: undefined }]
    : [];
  const numbered = editor.children(rules).filter(isNumbered);
  return [
    ...below(owner),
    ...below(rules),
    ...fallback,
    ...numbered.flatMap((rule) => below(rule, Number(lastPart(rule)))),
  ];
}

function describeMatch(config: Config, { key, match }: Entry): void {
  if (!match) return;
  config.set(`${key}!match`, match.kind).pop(`${key}!priority`);
  if (match.kind !== 'default') config.set(`${key}!match!${match.kind}`, match.subject);
  // Final, an entry that only restricts access would answer 405.
  if (!config.has(`${key}!handler`)) setUnlessSet(config, `${key}!match!final`, 0);
}
