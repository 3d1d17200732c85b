// What a column needs to know of a zod schema. Forms look at a schema's input; a database holds its output.
import type { z } from 'zod';
import { describeField } from '../../config/index.ts';
import type { ColumnKind } from './model.ts';

export interface Shape {
  kind: ColumnKind;
  isNullable: boolean;
  hasDefault: boolean;
  maxLength?: number;
  choices?: ReadonlyMap<string, string>;
}

/** Room for later choices, so that adding or removing one seldom changes the column. */
const CHOICE_LENGTH = 64;
const FORMAT_LENGTHS: Record<string, number> = { email: 254, uuid: 36, guid: 36, ipv4: 15, ipv6: 45 };

/** Throws if no column can hold what the schema gives. */
export function shapeOf(schema: z.ZodType): Shape {
  let [core, isNullable, hasDefault, isSettled] = [schema, false, false, false];
  for (let layer: z.ZodType | undefined = schema; layer; layer = unwrap(layer)) {
    const { type } = layer.def;
    core = layer;
    isNullable ||= type === 'nullable' || (type === 'optional' && !isSettled);
    hasDefault ||= type === 'default' || type === 'prefault';
    isSettled ||= hasDefault || type === 'nonoptional';
  }
  const { fallback, meta } = describeField(schema);
  return { isNullable, hasDefault: hasDefault || fallback !== undefined, ...kindOf(core, meta.labels) };
}

function unwrap({ def }: z.ZodType): z.ZodType | undefined {
  if ('innerType' in def) return def.innerType as z.ZodType;
  if (def.type === 'lazy') return (def as z.core.$ZodLazyDef).getter() as z.ZodType;
  return def.type === 'pipe' ? ((def as z.core.$ZodPipeDef).out as z.ZodType) : undefined;
}

// Reads `def` rather than testing `instanceof`, since an application may bring its own copy of zod.
function kindOf(core: z.ZodType, labels?: Record<string, string>): Pick<Shape, 'kind' | 'maxLength' | 'choices'> {
  const { type } = core.def;
  switch (type) {
    case 'string': {
      const { format, maxLength } = core as z.ZodString;
      if (format === 'date' || format === 'time') return { kind: format };
      return { kind: 'text', maxLength: maxLength ?? FORMAT_LENGTHS[format ?? ''] };
    }
    case 'template_literal':
      return { kind: 'text' };
    case 'number':
      return { kind: (core as z.ZodNumber).isInt ? 'integer' : 'number' };
    case 'boolean':
      return { kind: 'boolean' };
    case 'date':
      return { kind: 'datetime' };
    case 'enum':
    case 'literal':
      return choiceOf([...(core._zod.values ?? [])], labels);
    case 'union': {
      if (core._zod.values) return choiceOf([...core._zod.values], labels);
      const shapes = (core as z.ZodUnion<z.ZodType[]>).options.map(describeField);
      const isText = shapes.every((each) => ['string', 'template_literal'].includes(each.schema.def.type));
      return { kind: isText ? 'text' : 'json' };
    }
    case 'array':
    case 'tuple':
    case 'object':
    case 'record':
    case 'intersection':
      return { kind: 'json' };
    case 'transform':
      throw new TypeError('The type that a transform gives is unknown. Name it, as in .pipe(z.string()).');
    case 'bigint':
      throw new TypeError('A column cannot hold a bigint. Use z.int(), or text for more than 53 bits.');
  }
  const { Class } = core._zod.bag;
  if (Class === Buffer || Class === Uint8Array) return { kind: 'blob' };
  throw new TypeError(`A column cannot hold zod's "${type}". For any JSON value, use z.json().`);
}

function choiceOf(values: unknown[], labels?: Record<string, string>): ReturnType<typeof kindOf> {
  const choices = new Map(values.map(String).map((value) => [value, labels?.[value] ?? value]));
  if (values.every((value) => typeof value === 'string'))
    return { kind: 'text', choices, maxLength: Math.max(CHOICE_LENGTH, ...values.map(({ length }) => length)) };
  if (values.every((value) => typeof value === 'boolean')) return { kind: 'boolean' };
  if (values.every(Number.isSafeInteger)) return { kind: 'integer', choices };
  throw new TypeError('The choices must be all text or all integers. To allow none, use .optional().');
}
