// Finds the field for a config key, by walking the engine's schemas.
import { type Config, type ConfigNode, describeField, type Field, OWN_VALUE } from '../../ctk/index.ts';
import { configSchema, isCredential, listModules, type ModuleInfo, type ModuleKind } from '../../server/index.ts';

export type Group = Extract<Field, { type: 'group' }>;
export type Slot = Extract<Field, { type: 'slot' }>;

/** Something with entries. If `names` is given, only those can be added. */
export type Collective = Extract<Field, { type: 'list' | 'map' }> & { names?: [name: string, label: string][] };

const MOST_GROUPS_SHOWN_EMPTY = 8;

export function modulesFor(slot: Slot): ModuleInfo[] {
  return listModules(slot.kind as ModuleKind);
}

export function findModule(slot: Slot, name: string | undefined): ModuleInfo | undefined {
  return modulesFor(slot).find((module) => module.name === name);
}

/** The fields of a group, or of the module that fills a slot. */
export function fieldsOf(field: Field | undefined, moduleName?: string): ReadonlyMap<string, Field> {
  const module = field?.type === 'slot' ? findModule(field, moduleName) : undefined;
  const group = module ? describeField(module.options) : field;
  return group?.type === 'group' ? group.fields : new Map();
}

/** The field for what a key itself holds, as opposed to the keys below it. */
export function valueFieldOf(field: Field | undefined): Field | undefined {
  return field?.type === 'group' ? field.fields.get(OWN_VALUE) : field;
}

/** A list or a map; or a long row of like options, such as a page for each status, of which few are ever set. */
export function asCollective(field: Field | undefined, moduleName?: string): Collective | undefined {
  if (field?.type === 'list' || field?.type === 'map') return field;
  const fields = [...fieldsOf(field, moduleName)];
  const entry = fields[0]?.[1];
  const isRow =
    fields.length > MOST_GROUPS_SHOWN_EMPTY && fields.every(([, each]) => each.type === 'group' && !each.required);
  if (!field || !entry || !isRow) return undefined;
  const names = fields.map(([name, { meta }]): [string, string] => [name, meta.label ?? name]);
  return { ...field, type: 'map', entry, names, meta: { label: 'Pages', item: 'Page' } };
}

/** The slots for a module's operands, such as `left` and `right` of `and`. */
export function operandsOf(slot: Slot, moduleName: string | undefined): string[] {
  return [...fieldsOf(slot, moduleName)].flatMap(([name, each]) =>
    each.type === 'slot' && each.kind === slot.kind ? name : [],
  );
}

/** Setting names ignore case. */
export function fieldNamed(fields: ReadonlyMap<string, Field>, name: string): Field | undefined {
  const exact = fields.get(name);
  if (exact) return exact;
  const lower = name.toLowerCase();
  for (const [known, field] of fields) if (known.toLowerCase() === lower) return field;
  return undefined;
}

export function fieldAt(config: { get(key: string): string | undefined }, key: string): Field | undefined {
  const parts = key.split('!');
  let field: Field | undefined = describeField(configSchema);
  for (let at = 0; field && at < parts.length; at++) {
    if (field.type === 'list' || field.type === 'map') {
      field = field.entry;
      continue;
    }
    const fields = fieldsOf(field, field.type === 'slot' ? config.get(parts.slice(0, at).join('!')) : undefined);
    // A rule's `match!final` is a field of the rule, though its key lies below `match`.
    const spanning = at === parts.length - 2 && fields.get(parts.slice(at).join('!').toLowerCase());
    if (spanning) return spanning;
    field = fieldNamed(fields, parts[at] ?? '');
  }
  return field;
}

/** The names of the settings below a key that have an effect. */
export function shownNames(config: Config, key: string): string[] {
  return [...fieldsOf(fieldAt(config, key), config.get(key))].flatMap(([name, { meta }]) => (meta.inert ? [] : name));
}

/** The key of a setting, spelt as the file spells it: setting names ignore case. */
export function keyOf(config: Config, prefix: string, name: string): string {
  let [key, node] = [prefix, config.node(prefix)];
  for (const part of name.split('!')) {
    const isSame = (child: ConfigNode): boolean => child.name.toLowerCase() === part.toLowerCase();
    node = node && (node.children.get(part) ?? [...node.children.values()].find(isSame));
    key = `${key && `${key}!`}${node?.name ?? part}`;
  }
  return key;
}

/** Whether `key` is the only entry of a list that cannot be empty. */
export function isLastEntry(config: Config, key: string): boolean {
  const list = fieldAt(config, parentOf(key));
  return list?.type === 'list' && config.keys(parentOf(key)).length === 1 && !list.schema.safeParse([]).success;
}

export function isWithin(key: string, prefix: string): boolean {
  return key === prefix || key.startsWith(`${prefix}!`);
}

/** The last part of a key, in lower case. */
export function settingName(key: string): string {
  return key.slice(key.lastIndexOf('!') + 1).toLowerCase();
}

export function isScalar({ type }: Field): boolean {
  return type === 'text' || type === 'number' || type === 'flag' || type === 'choice';
}

const URL_WITH_PASSWORD = /\/\/[^/@\s]*:[^/\s]*@/;

/** Keys that no schema describes, such as variables and headers, are judged by their names and values. */
export function isSecret(config: Config, key: string, value = ''): boolean {
  const field = fieldAt(config, key);
  // A picture may well be called key.png.
  const isDescribed = field && (fieldAt(config, parentOf(key))?.type !== 'map' || /^icons!/i.test(key));
  const looksSecret = !isDescribed && (/key$/i.test(key) || isCredential(key.slice(key.lastIndexOf('!') + 1), value));
  return (
    field?.meta.widget === 'password' ||
    looksSecret ||
    isValueOfCredential(config, key) ||
    URL_WITH_PASSWORD.test(value)
  );
}

/** What a header or an argument is set to, or must match, where its name is that of a credential. */
function isValueOfCredential(config: Config, key: string): boolean {
  if (!/!(?:match|value)$/i.test(key)) return false;
  const name = config.get(`${parentOf(key)}!header`) ?? config.get(`${parentOf(key)}!arg`) ?? '';
  // A match on cookies, or a header about credentials, is seldom a secret and often needs editing.
  return isCredential(name, '') && !/cookie|^access-control-/i.test(name);
}

export function parentOf(key: string): string {
  return key.slice(0, Math.max(key.lastIndexOf('!'), 0));
}
