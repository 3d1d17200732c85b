import { z } from 'zod';
import type { ConfigNode } from './tree.ts';

/** What `.meta()` may say about a setting. */
export interface FieldMeta {
  label?: string;
  help?: string;
  /** A password is masked in forms, and never quoted in a message. */
  widget?: 'password';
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

type FieldShape =
  | { type: 'text' | 'number' | 'flag' | 'any' }
  | { type: 'choice'; choices: string[] }
  | { type: 'group'; fields: ReadonlyMap<string, Field>; isStrict: boolean }
  | { type: 'list' | 'map'; entry: Field }
  | { type: 'slot'; kind: string };

/** A schema as a form or a reader needs to see it: what kind of input it takes, and what it says of itself. */
export type Field = FieldShape & {
  schema: z.ZodType;
  meta: FieldMeta;
  required: boolean;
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
  const field = described.get(schema) ?? describe(schema);
  described.set(schema, field);
  return field;
}

function describe(schema: z.ZodType): Field {
  let meta: FieldMeta = {};
  let fallback: unknown;
  let core = schema;
  for (let layer: z.ZodType | undefined = schema; layer; layer = unwrap(layer)) {
    core = layer;
    meta = { ...(layer.meta() as FieldMeta | undefined), ...meta };
    if ('defaultValue' in layer.def) fallback ??= layer.def.defaultValue;
  }
  return { ...shapeOf(core, meta), schema, meta, fallback, required: schema._zod.optin === undefined };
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
    case 'number':
      return { type: 'number' };
    case 'boolean':
      return { type: 'flag' };
    case 'unknown':
    case 'any':
      return { type: 'any' };
    case 'enum':
      return { type: 'choice', choices: Object.values(def.entries).map(String) };
    case 'array':
      return { type: 'list', entry: inner(def.element) };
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
    case 'choice':
      if (field.choices.includes(text)) return text;
      return field.choices.find((choice) => choice.toLowerCase() === text.toLowerCase()) ?? text;
    default:
      return text;
  }
}
