// Every setting that the schemas know, whether or not it is set anywhere.
import { Config, describeField, type Field, OWN_VALUE } from '../../ctk/index.ts';
import { configSchema } from '../../server/index.ts';
import { asCollective, fieldAt, fieldsOf, modulesFor, valueFieldOf } from '../forms/schema.ts';
import { isOwnerList, type OwnerKind } from './owners.ts';
import { type Text, texts } from './query.ts';

export interface Setting {
  /** Its name in URLs. */
  id: string;
  /** Undefined for a setting of the server as a whole. */
  kind: OwnerKind | undefined;
  /** From its owner down, or the whole key if it has none. */
  key: string;
  title: string;
  help: string | undefined;
  field: Field;
  /** A module is listed as a setting too: the one that puts this name in its slot. */
  choice?: string;
  /** It exists only where the slot at `key` holds one of these modules. `entrance` is the outermost slot on the way. */
  needs?: { key: string; entrance: string; modules: Map<string, string> };
  texts: Text[];
}

const SAMPLE_KEYS: Record<OwnerKind, string> = {
  site: 'vserver!1',
  rule: 'vserver!1!rule!1',
  source: 'source!1',
  port: 'server!bind!1',
  mime: 'mime!text/plain',
};

interface Position {
  kind: OwnerKind | undefined;
  key: string;
  /** The labels of the groups above. */
  trail: readonly string[];
  /** The kinds of the slots above, since a match can hold matches without end. */
  slots: readonly string[];
  module?: { key: string; entrance: string; name: string; title: string; depth: number };
}

let catalogue: Map<string, Setting> | undefined;

export function allSettings(): ReadonlyMap<string, Setting> {
  if (catalogue) return catalogue;
  catalogue = new Map();
  const top = { key: '', trail: [], slots: [] };
  for (const [key, section] of fieldsOf(describeField(configSchema))) {
    const trail = key === 'server' ? [] : [section.meta.label ?? key];
    if (!section.meta.inert) addAll(catalogue, fieldsOf(section), { ...top, kind: undefined, key, trail });
  }
  for (const [kind, key] of Object.entries(SAMPLE_KEYS) as [OwnerKind, string][]) {
    addAll(catalogue, fieldsOf(fieldAt(new Config(), key)), { ...top, kind });
  }
  return catalogue;
}

function addAll(found: Map<string, Setting>, fields: ReadonlyMap<string, Field>, above: Position): void {
  for (const [name, field] of fields) {
    const isOperand = field.type === 'slot' && above.slots.includes(field.kind);
    if (name === OWN_VALUE || field.meta.inert || isOwnerList(name, field) || isOperand) continue;
    const at = { ...above, key: above.key ? `${above.key}!${name}` : name };
    const own = valueFieldOf(field) ?? field;
    const label = own.meta.label ?? field.meta.label ?? name;
    const parts = field.type === 'list' || field.type === 'map' ? [...fieldsOf(field.entry).values()] : [];
    const words = [
      field.meta.help,
      ...Object.values(own.meta.labels ?? {}),
      ...parts.map(({ meta }) => (meta.inert ? '' : meta.label)),
    ];
    add(found, at, own, { label, help: own.meta.help ?? field.meta.help, name, words });
    if (field.type === 'group' && !asCollective(field))
      addAll(found, field.fields, { ...at, trail: [...at.trail, label] });
    if (field.type !== 'slot') continue;

    const trail = [...at.trail, label];
    for (const { name: module, title, help } of modulesFor(field)) {
      add(found, { ...at, trail }, field, { label: title, help, name: module, choice: module, words: [] });
      if (asCollective(field, module)) continue;
      const entrance = at.module?.entrance ?? at.key;
      const inside = {
        ...at,
        trail,
        slots: [...at.slots, field.kind],
        module: { key: at.key, entrance, name: module, title, depth: at.trail.length },
      };
      addAll(found, fieldsOf(field, module), inside);
    }
  }
}

interface Wording {
  label: string;
  help: string | undefined;
  name: string;
  choice?: string;
  words: (string | undefined)[];
}

/** An option that several modules share is one setting. */
function add(
  found: Map<string, Setting>,
  { kind, key, trail, module }: Position,
  field: Field,
  wording: Wording,
): void {
  const { label, help, name, choice, words } = wording;
  const id = [kind, key, label].filter(Boolean).join(':');
  const setting = found.get(id) ?? {
    id,
    kind,
    key,
    field,
    choice,
    help,
    title: [...trail, label].join(' › '),
    needs: module && { key: module.key, entrance: module.entrance, modules: new Map() },
    texts: [
      ...texts('name', label),
      ...texts('key', name),
      ...texts('prose', help, ...words),
      ...texts('context', key, ...trail),
    ],
  };
  if (module && !setting.needs?.modules.has(module.name)) {
    setting.needs?.modules.set(module.name, module.title);
    // Where only one module has the option, its name says more than the slot's.
    const above = setting.needs?.modules.size === 1 ? trail.with(module.depth, module.title) : trail;
    setting.title = [...above, label].join(' › ');
    setting.texts.push(...texts('context', module.name, module.title));
  }
  found.set(id, setting);
}
