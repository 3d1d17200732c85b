// From one column's declaration to its model.
import { z } from 'zod';
import { describeField } from '../../config/index.ts';
import { nameInWords } from '../../widgets/schema/fields.ts';
import type { Column, Declared, FieldOptions } from './declare.ts';
import type { ColumnModel } from './model.ts';
import { shapeOf } from './shape.ts';
import { storable } from './storable.ts';

/** Of indexed text that states no limit. */
const INDEXED_LENGTH = 255;
const UPLOAD_BYTES = 10_000_000;

const OPTIONS: Record<Declared['of'], string> = {
  field: 'label readable writable represent unique index default onUpdate searchable',
  reference: 'label help readable writable represent unique default onUpdate optional onDelete where',
  upload: 'label help readable writable represent optional maxBytes accept storage authorize',
  password: 'label help writable optional schema',
};

const STORED_FILE = z.object({
  version: z.literal(1),
  key: z.string(),
  name: z.string(),
  type: z.string(),
  size: z.int().min(0),
});

export const ID: ColumnModel = {
  name: 'id',
  kind: 'integer',
  schema: z.int().positive(),
  label: 'ID',
  isNullable: false,
  isUnique: true,
  isIndexed: true,
  isReadable: true,
  isWritable: false,
  isSearchable: false,
};

/** A misspelt `writeable: false` must not leave a column open. */
export function checkOptions(options: object, known: string): void {
  const names = known.split(' ');
  const unknown = Object.keys(options).find((name) => !names.includes(name));
  if (unknown) throw new TypeError(`There is no option "${unknown}". There are: ${names.join(', ')}.`);
}

/** `isInIndex` says that one of the table's own indexes names it. */
export function columnOf(name: string, declaration: z.ZodType | Column, isInIndex: boolean): ColumnModel {
  const declared = declarationOf(declaration);
  checkOptions(declared.options, OPTIONS[declared.of]);
  const options: FieldOptions<unknown> = declared.options;
  const isIndexed = Boolean(options.index || options.unique) || declared.of === 'reference';
  const own = declared.of === 'field' ? plain(declared.schema, isIndexed || isInIndex) : special(declared);
  if ((isIndexed || isInIndex) && ['json', 'blob', 'upload', 'password'].includes(own.kind))
    throw new TypeError(`A column of the kind "${own.kind}" cannot be indexed or unique.`);

  const { meta } = describeField(own.schema);
  const label = options.label ?? meta.label ?? nameInWords(own.reference ? name.replace(/(_id|Id)$/, '') : name);
  const isSecret = own.kind === 'password' || meta.widget === 'password';
  const isReadable = options.readable ?? (own.kind !== 'blob' && !isSecret);
  if (options.searchable && !(isReadable && own.kind === 'text'))
    throw new TypeError('Only readable text can be searchable.');
  return {
    ...own,
    name,
    label,
    schema: own.schema.meta({ ...own.schema.meta(), label }),
    isUnique: options.unique ?? false,
    isIndexed,
    isReadable,
    isWritable: options.writable ?? own.kind !== 'blob',
    isSearchable: options.searchable ?? (isReadable && own.kind === 'text' && !own.choices),
    initial: initialOf(options.default) ?? own.initial,
    onUpdate: options.onUpdate,
    represent: options.represent,
  };
}

function declarationOf(given: z.ZodType | Column): Declared {
  const declared = (given as Column | undefined)?.declared ?? { of: 'field', schema: given as z.ZodType, options: {} };
  if (declared.of === 'field' && !declared.schema?._zod)
    throw new TypeError('A column is a zod schema, field(schema), reference(), upload() or password().');
  return declared;
}

function initialOf(given: unknown): ColumnModel['initial'] {
  if (given === undefined) return undefined;
  if (typeof given === 'function') return () => given();
  // A copy, so that a hook that changes one row's list does not change the next row's.
  return () => (Buffer.isBuffer(given) ? Buffer.from(given) : structuredClone(given));
}

type Own = Pick<
  ColumnModel,
  'kind' | 'schema' | 'isNullable' | 'maxLength' | 'choices' | 'initial' | 'reference' | 'upload'
>;

function plain(given: z.ZodType, isIndexed: boolean): Own {
  const { hasDefault, ...shape } = shapeOf(given);
  if (shape.kind === 'text' && isIndexed) shape.maxLength ??= INDEXED_LENGTH;
  const schema = storable(given, shape);
  return { ...shape, schema, initial: hasDefault ? () => schema.parse(undefined) : undefined };
}

function special(declared: Exclude<Declared, { of: 'field' }>): Own {
  const { optional: isNullable = false, help } = declared.options;
  const holding = (schema: z.ZodType, meta = {}): Own => ({
    kind: declared.of,
    isNullable,
    schema: (isNullable ? schema.nullish() : schema).meta({ ...schema.meta(), ...meta, ...(help && { help }) }),
  });
  if (declared.of === 'password')
    return holding(declared.options.schema ?? z.string().min(8).max(1024), { widget: 'password' });

  if (declared.of === 'reference') {
    const { onDelete = 'restrict', where } = declared.options;
    if (!['restrict', 'cascade', 'set null'].includes(onDelete))
      throw new TypeError(`onDelete is 'restrict', 'cascade' or 'set null', not '${onDelete}'.`);
    if (onDelete === 'set null' && !isNullable) throw new TypeError("onDelete: 'set null' needs optional: true.");
    return { ...holding(ID.schema), reference: { table: declared.table, onDelete, where } };
  }

  const { maxBytes = UPLOAD_BYTES, storage = 'disk', accept, authorize } = declared.options;
  if (!Number.isSafeInteger(maxBytes) || maxBytes < 1) throw new TypeError('maxBytes is a whole number above 0.');
  if (storage !== 'disk' && storage !== 'database') throw new TypeError("storage is 'disk' or 'database'.");
  if (accept && (accept.length === 0 || !accept.every((ending) => /^(\.[\w+-]+)+$/.test(ending))))
    throw new TypeError("accept lists the endings of names, such as ['.png', '.jpg'].");
  return { ...holding(STORED_FILE), upload: { maxBytes, storage, accept, authorize } };
}
