// The error that stops a start, with the migration that would let it go on.
import type { ColumnModel } from '../tables/model.ts';

export interface Problem {
  reason: string;
  /** Lines for the migration. */
  remedy: string[];
}

const SCHEMAS = {
  integer: 'z.int()',
  number: 'z.number()',
  boolean: 'z.boolean()',
  date: 'z.iso.date()',
  time: 'z.iso.time()',
  datetime: 'z.date()',
  json: 'z.json()',
  blob: 'z.instanceof(Buffer)',
  password: 'password()',
  reference: 'z.int()',
  upload: 'upload()',
};

/** A declaration that is stored as the column is. */
export function sourceOf({ kind, maxLength }: ColumnModel): string {
  if (kind !== 'text') return SCHEMAS[kind];
  return maxLength === undefined ? 'z.string()' : `z.string().max(${maxLength})`;
}

export function conversion(table: string, column: ColumnModel): string[] {
  const step = `await change.convertColumn('${table}', '${column.name}', ${sourceOf(column)}, (value) => value);`;
  return column.kind === 'password'
    ? ['// If the values are not hashes yet, convert them with hashPassword.', step]
    : [step];
}

/** `written` are the names of the migrations so far. */
export function refusal(problems: Problem[], written: string[]): Error {
  const next = Math.max(0, ...written.map((name) => Number.parseInt(name, 10) || 0)) + 1;
  return new Error(
    [
      'The database cannot be made to match the tables without a migration:',
      ...problems.map(({ reason }) => `- ${reason}`),
      '',
      "Restore the declaration, or add this to openDatabase's options and check each line:",
      '',
      'migrations: {',
      `  '${String(next).padStart(3, '0')}-describe-it': async (db, change) => {`,
      ...problems.flatMap(({ remedy }) => remedy).map((line) => `    ${line}`),
      '  },',
      '}',
    ].join('\n'),
  );
}
