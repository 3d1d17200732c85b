// From declarations to the types that Kysely checks queries with.
import type { ColumnType, Generated, Selectable } from 'kysely';
import type { z } from 'zod';
import type { Column, Omissible, Stored, Table } from './declare.ts';
import type { AnyRow } from './model.ts';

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

/** The same, from a database's type. A database that knows no tables has rows with any columns. */
export type RowIn<S, Name extends keyof S> = 0 extends 1 & S ? AnyRow : NoInfer<Selectable<S[Name]>>;

/** Some of a row's columns, by names that the compiler checks. */
export type SomeOf<R> = { [Key in keyof R]?: unknown };
