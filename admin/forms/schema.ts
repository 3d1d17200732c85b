// Finds the field for a config key, by walking the engine's schemas.
import { type Config, describeField, type Field, OWN_VALUE } from '../../ctk/index.ts';
import { configSchema, listModules, type ModuleInfo, type ModuleKind } from '../../server/index.ts';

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

export function fieldAt(config: { get(key: string): string | undefined }, key: string): Field | undefined {
  const parts = key.split('!');
  let field: Field | undefined = describeField(configSchema);
  for (let at = 0; field && at < parts.length; at++) {
    if (field.type === 'list' || field.type === 'map') {
      field = field.entry;
      continue;
    }
    const fields = fieldsOf(field, config.get(parts.slice(0, at).join('!')));
    // A rule's `match!final` is a field of the rule, though its key lies below `match`.
    const spanning = fields.get(parts.slice(at).join('!').toLowerCase());
    if (spanning) return spanning;
    field = fields.get(parts[at] ?? '') ?? fields.get(parts[at]?.toLowerCase() ?? '');
  }
  return field;
}

/** The key of a setting, spelt as the file spells it: setting names ignore case. */
export function keyOf(config: Config, prefix: string, name: string): string {
  const exact = `${prefix}!${name}`;
  const spelling = config.has(exact) ? name : config.keys(prefix).find((each) => each.toLowerCase() === name);
  return spelling ? `${prefix}!${spelling}` : exact;
}

export function isScalar({ type }: Field): boolean {
  return type === 'text' || type === 'number' || type === 'flag' || type === 'choice';
}

const SECRET_NAME = /pass|pwd|_pw$|secret|token|key$|credential|authorization|cookie|dsn$/i;
const URL_WITH_PASSWORD = /\/\/[^/@\s]*:[^/\s]*@/;

/** Keys that no schema describes, such as variables and headers, are judged by their names and values. */
export function isSecret(config: Config, key: string, value = ''): boolean {
  const field = fieldAt(config, key);
  const isDescribed = field && fieldAt(config, parentOf(key))?.type !== 'map';
  const looksSecret = !isDescribed && SECRET_NAME.test(key.slice(key.lastIndexOf('!') + 1));
  return field?.meta.widget === 'password' || looksSecret || URL_WITH_PASSWORD.test(value);
}

export function parentOf(key: string): string {
  return key.slice(0, Math.max(key.lastIndexOf('!'), 0));
}
