// The functions that declare tables. They only record what they are told: `modelsOf` checks it.
import type { Expression } from 'kysely';
import type { z } from 'zod';
import type { Content } from '../../widgets/html.ts';
import type { AnyRow, Reference, StoredFile, UploadRules } from './model.ts';

export interface CommonOptions<Value> {
  label?: string;
  /** Whether pages, exports and services show it. */
  readable?: boolean;
  /** Whether forms and services may set it. */
  writable?: boolean;
  /** How a value is shown. It is not asked about an empty one. */
  represent?(value: NonNullable<Value>, row: AnyRow): Content;
}

export interface FieldOptions<Value> extends CommonOptions<Value> {
  unique?: boolean;
  index?: boolean;
  /** For an insert that gives no value. */
  default?: Value | (() => Value | undefined);
  /** For each update that gives no value. An expression sees the row as it was. */
  onUpdate?: () => Value | Expression<Value> | undefined;
  searchable?: boolean;
}

export interface ReferenceOptions extends Omit<FieldOptions<number>, 'index' | 'searchable'> {
  optional?: boolean;
  help?: string;
  onDelete?: Reference['onDelete'];
  where?: Reference['where'];
}

export interface UploadOptions extends CommonOptions<StoredFile>, Partial<UploadRules> {
  optional?: boolean;
  help?: string;
}

export interface PasswordOptions extends Pick<CommonOptions<string>, 'label' | 'writable'> {
  optional?: boolean;
  help?: string;
  /** Checks the password as it is typed. */
  schema?: z.ZodType<string>;
}

export type Declared =
  | { of: 'field'; schema: z.ZodType; options: FieldOptions<unknown> }
  | { of: 'reference'; table: string; options: ReferenceOptions }
  | { of: 'upload'; options: UploadOptions }
  | { of: 'password'; options: PasswordOptions };

/** A column that holds a `Value`. With `HasDefault`, an insert may leave it out. */
export interface Column<Value = unknown, HasDefault extends boolean = boolean> {
  readonly declared: Declared;
  /** For the compiler only. */
  readonly types?: { value: Value; hasDefault: HasDefault };
}

export type Columns = Record<string, z.ZodType | Column>;

export interface TableOptions<Name extends string = string> {
  label?: string;
  plural?: string;
  /** The column or columns that name a row to people. */
  title?: Name | readonly Name[];
  unique?: readonly (readonly Name[])[];
  index?: readonly (readonly Name[])[];
}

export interface Table<Own extends Columns = Columns> {
  readonly columns: Own;
  readonly options: TableOptions;
}

/** A database has one way to say "nothing". */
export type Stored<Output> = undefined extends Output ? Exclude<Output, undefined> | null : Output;

/** A schema that is optional or has a default. */
export type Omissible = { _zod: { optin: string } };

// The options are typed whole, and these two are inferred beside them, so that callbacks get their parameters' types.
type Given<Default, Optional = unknown> = { default?: Default; optional?: Optional };
type IsGiven<Default> = [Default] extends [never] ? false : true;
type OrNull<Value, Optional> = true extends Optional ? Value | null : Value;

/**
 * A table. It also gets an `id`.
 *
 * @example table({ name: z.string().max(60), born: z.iso.date().optional() }, { title: 'name' })
 */
export function table<Own extends Columns>(
  columns: Own,
  options: TableOptions<NoInfer<keyof Own & string> | 'id'> = {},
): Table<Own> {
  return { columns, options };
}

/**
 * A column that needs more than its schema.
 *
 * @example field(z.date(), { default: () => new Date(), writable: false, index: true })
 */
export function field<Type extends z.ZodType, Default = never>(
  schema: Type,
  options?: FieldOptions<NoInfer<Stored<z.output<Type>>>> & { default?: Default },
): Column<Stored<z.output<Type>>, Type extends Omissible ? true : IsGiven<NoInfer<Default>>> {
  return { declared: { of: 'field', schema, options: options ?? {} } };
}

/**
 * The id of a row in another table, or in this one.
 *
 * @example reference('image', { onDelete: 'cascade' })
 */
export function reference<Default = never, Optional extends boolean = false>(
  table: string,
  options?: ReferenceOptions & Given<Default, Optional>,
): Column<OrNull<number, NoInfer<Optional>>, IsGiven<NoInfer<Default>>> {
  return { declared: { of: 'reference', table, options: options ?? {} } };
}

/**
 * A file that a user sends.
 *
 * @example upload({ accept: ['.png', '.jpg'], maxBytes: 5e6 })
 */
export function upload<Optional extends boolean = false>(
  options?: UploadOptions & { optional?: Optional },
): Column<OrNull<StoredFile, NoInfer<Optional>>, false> {
  return { declared: { of: 'upload', options: options ?? {} } };
}

/**
 * The hash of a password. Forms hash what is typed, and nothing shows it.
 *
 * @example password({ schema: strongPassword() })
 */
export function password<Optional extends boolean = false>(
  options?: PasswordOptions & { optional?: Optional },
): Column<OrNull<string, NoInfer<Optional>>, false> {
  return { declared: { of: 'password', options: options ?? {} } };
}
