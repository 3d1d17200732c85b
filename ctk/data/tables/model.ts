// What a declaration says, in the form that the rest of the data layer reads.
import type { z } from 'zod';
import type { Content } from '../../widgets/html.ts';

/** A row as queries give it, with no knowledge of its table's type. */
export type AnyRow = { id: number } & Record<string, unknown>;

export type ColumnKind =
  | 'text'
  | 'integer'
  | 'number'
  | 'boolean'
  | 'date'
  | 'time'
  | 'datetime'
  | 'json'
  | 'blob'
  | 'password'
  | 'reference'
  | 'upload';

/** The value of an upload column. It is stored as JSON. */
export interface StoredFile {
  /** Of this format. */
  version: 1;
  /** Generated, and never the sender's. */
  key: string;
  /** What the sender called it. */
  name: string;
  type: string;
  size: number;
}

export interface Reference {
  table: string;
  onDelete: 'restrict' | 'cascade' | 'set null';
  /** Only rows with these values can be chosen. */
  where?: Readonly<Record<string, string | number | boolean | null>>;
}

export interface UploadRules {
  maxBytes: number;
  accept?: readonly `.${string}`[];
  storage: 'disk' | 'database';
  /** Asked in addition to the permission to read the row. */
  authorize?(row: AnyRow): boolean | Promise<boolean>;
}

export interface ColumnModel {
  name: string;
  kind: ColumnKind;
  /** Checks a value that a user gives. */
  schema: z.ZodType;
  label: string;
  isNullable: boolean;
  /** Of text. Without one, the text is of any length. */
  maxLength?: number;
  /** From each value of an enum to its label. */
  choices?: ReadonlyMap<string, string>;
  isUnique: boolean;
  isIndexed: boolean;
  /** Whether pages, exports and services show it. Queries always can. */
  isReadable: boolean;
  /** Whether forms and services may set it. Queries always can. */
  isWritable: boolean;
  isSearchable: boolean;
  /** The value for an insert that gives none. */
  initial?(): unknown;
  /** The value for each update that gives none. */
  onUpdate?(): unknown;
  represent?(value: unknown, row: AnyRow): Content;
  reference?: Reference;
  upload?: UploadRules;
}

export interface TableModel {
  name: string;
  label: string;
  plural: string;
  /** `id` comes first. */
  columns: readonly ColumnModel[];
  /** The columns whose values, joined by spaces, name a row to people. */
  title: readonly string[];
  /** Sets of columns that are unique together, and that are indexed together. */
  uniques: readonly (readonly string[])[];
  indexes: readonly (readonly string[])[];
}
