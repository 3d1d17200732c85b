import { z } from 'zod';
import type { ConfigNode } from './tree.ts';

type Plain = string | number | boolean;

/** What `.meta()` may say about a setting. */
export interface FieldMeta {
  label?: string;
  help?: string;
  /** A password is masked in forms, and never quoted in a message. */
  widget?: 'password' | 'textarea' | 'radio' | 'checkboxes';
  /** Applies only while another field of the same object has one of these values. */
  when?: { field: string; is: Plain | readonly Plain[] };
  placeholder?: string;
  /** Labels for the values of an enum. Forms do not offer a value that is left out, such as an old spelling. */
  labels?: Record<string, string>;
  /** What one entry of a list or map is called. */
  item?: string;
  /** The value is the id of a child of this key. */
  references?: string;
  /** Rarely needed: forms tuck it away. */
  advanced?: boolean;
  /** Accepted but without effect: forms leave it out. */
  inert?: boolean;
  /** For a slot: options left below it when it names no module are only a warning. */
  allowsLeftovers?: boolean;
  /** The kind of module that goes here. Set by `slot`. */
  slot?: string;
}

/** A discriminated union is a group of the fields of all its variants. The field named `tag` chooses among them. */
interface Union {
  tag: string;
  variants: ReadonlyMap<string, ReadonlyMap<string, Field>>;
}

type FieldShape =
  | { type: 'flag' | 'any' }
  | { type: 'number'; isWhole?: boolean; isSigned?: boolean }
  | { type: 'text'; format?: string; isDate?: boolean }
  | { type: 'choice'; choices: string[]; values?: readonly unknown[] }
  | { type: 'group'; fields: ReadonlyMap<string, Field>; isStrict: boolean; union?: Union }
  | { type: 'list' | 'map'; entry: Field; most?: number }
  | { type: 'slot'; kind: string };

/** A schema as a form or a reader needs to see it: what kind of input it takes, and what it says of itself. */
export type Field = FieldShape & {
  schema: z.ZodType;
  meta: FieldMeta;
  required: boolean;
  nullable?: boolean;
  /** The schema's `default` or `prefault`. */
  fallback: unknown;
};

/** In an object schema, the field for the value of the key itself, as in `hsts = 1` beside `hsts!max_age`. */
export const OWN_VALUE = '$value';

/** A key whose value names a module and whose children are that module's options. Its output is the node itself. */
export function slot(kind: string): z.ZodType<ConfigNode, ConfigNode> {
  return z.custom<ConfigNode>((node) => node !== undefined).meta({ slot: kind });
}

const described = new WeakMap<z.ZodType, Field>();

export function describeField(schema: z.ZodType): Field {
  const known = described.get(schema);
  if (known) return known;
  // Known before it is filled in, since a schema may contain itself.
  const field = {} as Field;
  described.set(schema, field);
  return Object.assign(field, describe(schema));
}

function describe(schema: z.ZodType): Field {
  let meta: FieldMeta = {};
  let fallback: unknown;
  let core = schema;
  let nullable = false;
  for (let layer: z.ZodType | undefined = schema; layer; layer = unwrap(layer)) {
    core = layer;
    nullable ||= layer.def.type === 'nullable';
    meta = { ...(layer.meta() as FieldMeta | undefined), ...meta };
    if ('defaultValue' in layer.def) fallback ??= layer.def.defaultValue;
  }
  return { ...shapeOf(core, meta), schema, meta, fallback, nullable, required: schema._zod.optin === undefined };
}

/** The schema inside a wrapper, on the side that takes the input. */
function unwrap({ def }: z.ZodType): z.ZodType | undefined {
  if ('innerType' in def) return def.innerType as z.ZodType;
  return def.type === 'pipe' ? ((def as z.core.$ZodPipeDef).in as z.ZodType) : undefined;
}

// Reads `def` rather than testing `instanceof`, since an application may bring its own copy of zod.
function shapeOf(schema: z.ZodType, meta: FieldMeta): FieldShape {
  if (meta.slot) return { type: 'slot', kind: meta.slot };
  const { def } = (schema as unknown as z.core.$ZodTypes)._zod;
  const inner = (child: z.core.$ZodType): Field => describeField(child as z.ZodType);
  switch (def.type) {
    case 'number': {
      const { isInt, minValue } = schema as z.ZodNumber;
      return { type: 'number', isWhole: isInt, isSigned: (minValue ?? -1) < 0 };
    }
    case 'boolean':
      return { type: 'flag' };
    case 'unknown':
    case 'any':
      return { type: 'any' };
    case 'enum':
    case 'literal': {
      const values = [...(schema._zod.values ?? [])];
      if (values.every((value) => typeof value === 'boolean')) return { type: 'flag' };
      return { type: 'choice', choices: values.map(String), values };
    }
    case 'date':
      return { type: 'text', format: 'date', isDate: true };
    case 'string':
      return { type: 'text', format: (schema as z.ZodString).format ?? undefined };
    case 'union':
      return 'discriminator' in def ? unionShape(String(def.discriminator), def.options, meta) : { type: 'text' };
    case 'array': {
      const checks = (def.checks ?? []).map(({ _zod }) => _zod.def as { maximum?: number; length?: number });
      const most = Math.min(...checks.map(({ maximum, length }) => maximum ?? length ?? Infinity));
      return { type: 'list', entry: inner(def.element), most };
    }
    case 'record':
      return { type: 'map', entry: inner(def.valueType) };
    case 'object': {
      const fields = new Map(Object.entries(def.shape).map(([name, child]) => [name, inner(child)]));
      return { type: 'group', fields, isStrict: def.catchall?._zod.def.type === 'never' };
    }
    default:
      return { type: 'text' };
  }
}

function unionShape(tag: string, options: readonly z.core.$ZodType[], meta: FieldMeta): FieldShape {
  const variants = new Map<string, ReadonlyMap<string, Field>>();
  const values: Plain[] = [];
  const labels: [string, string][] = [];
  let tagMeta: FieldMeta = {};
  for (const option of options) {
    const { fields } = shapeOf(option as z.ZodType, {}) as { fields?: ReadonlyMap<string, Field> };
    const tagField = fields?.get(tag);
    if (!fields || !tagField) return { type: 'text' };
    tagMeta = { ...tagField.meta, ...tagMeta };
    for (const value of tagField.schema._zod.values ?? []) {
      if (value === undefined) continue;
      const text = String(value);
      values.push(value as Plain);
      labels.push([
        text,
        meta.labels?.[text] ?? ((option as z.ZodType).meta() as FieldMeta | undefined)?.label ?? text,
      ]);
      variants.set(text, new Map([...fields].filter(([name]) => name !== tag)));
    }
  }
  const chooser: Field = {
    ...describeField(z.literal(values)),
    type: 'choice',
    choices: values.map(String),
    values,
    meta: { ...tagMeta, labels: Object.fromEntries(labels) },
  };
  const fields = new Map([[tag, chooser], ...[...variants.values()].flatMap((variant) => [...variant])]);
  return { type: 'group', fields, isStrict: false, union: { tag, variants } };
}

/** Reads `1`, `on`, `yes`, `true` and their opposites. Undefined for anything else. */
export function parseFlag(text: string): boolean | undefined {
  if (/^[+-]?\d+$/.test(text)) return Number(text) !== 0;
  if (/^(on|yes|true)$/i.test(text)) return true;
  return /^(off|no|false)$/i.test(text) ? false : undefined;
}

/** Text as the input that a field's schema expects. Text that does not convert is left for the schema to refuse. */
export function textToInput(field: Field, text: string): unknown {
  switch (field.type) {
    case 'flag':
      return parseFlag(text) ?? text;
    case 'number':
      return /^\s*[+-]?(\d+(\.\d*)?|\.\d+)\s*$/.test(text) ? Number(text) : text;
    case 'choice': {
      const { choices, values = choices } = field;
      const isSame = (choice: string): boolean => choice.toLowerCase() === text.toLowerCase();
      return values[choices.includes(text) ? choices.indexOf(text) : choices.findIndex(isSame)] ?? text;
    }
    case 'text':
      // The 31st of February must not become a day in March.
      return field.isDate && new Date(text).toJSON()?.slice(0, 10) === text ? new Date(text) : text;
    default:
      return text;
  }
}
