// From declarations to the types that Kysely checks queries with.
import type { ColumnType, Generated, Selectable } from 'kysely';
import type { z } from 'zod';
import type { Column, Omissible, Stored, Table } from './declare.ts';

/** Declarations, by the table's name. */
export type Tables = Record<string, Table>;

type Typed<Value, HasDefault> = ColumnType<Value, true extends HasDefault ? Value | undefined : Value, Value>;

type TypeOf<Declaration> = Declaration extends z.ZodType
  ? Typed<Stored<z.output<Declaration>>, Declaration extends Omissible ? true : false>
  : Declaration extends Column<infer Value, infer HasDefault>
    ? Typed<Value, HasDefault>
    : never;

/** Kysely's type for the database. Example: `function report(db: Kysely<Schema<typeof tables>>) {}` */
export type Schema<T extends Tables> = {
  [Name in keyof T]: { id: Generated<number> } & { [Key in keyof T[Name]['columns']]: TypeOf<T[Name]['columns'][Key]> };
};

/** A whole row, as a query gives it. Example: `type Image = Row<typeof tables, 'image'>` */
export type Row<T extends Tables, Name extends keyof T> = Selectable<Schema<T>[Name]>;
