// A row's values as callers spell them. JSON has no dates and no bytes, and neither protocol has files.
import { Readable } from 'node:stream';
import { z } from 'zod';
import { ValidationError } from '../../app/validation.ts';
import { _, N_ } from '../../i18n/index.ts';
import { findColumn, isSettable, type Values } from '../forms/columns.ts';
import type { NewFile } from '../forms/files/store.ts';
import type { AnyRow, ColumnKind, StoredFile, TableModel } from '../tables/model.ts';

const bytes = z.union([z.instanceof(Buffer), z.base64().transform((text) => Buffer.from(text, 'base64'))], {
  error: N_('Send bytes as base64.'),
});

const moment = z
  .union([z.date(), z.iso.datetime({ offset: true }).transform((text) => new Date(text))], {
    error: N_('Send a date and time with its zone, as in 2026-01-31T12:00:00Z.'),
  })
  .refine((date) => /^[1-9]/.test(date.toJSON()), N_('Enter a date between the years 1000 and 9999.'));

const file = z
  .object({ name: z.string(), data: bytes }, { error: N_('Send a file as its "name" and its "data".') })
  .transform(({ name, data }): NewFile => ({ name, size: data.length, stream: () => Readable.from([data]) }));

const SPELLINGS: Partial<Record<ColumnKind, z.ZodType>> = { datetime: moment, blob: bytes, upload: file };

/** Engines differ on a comparison across types: one fails, and another finds that 'a' equals 0. */
const COMPARABLE: Partial<Record<ColumnKind, z.ZodType>> = {
  text: z.string(),
  integer: z.int(),
  reference: z.int(),
  number: z.number(),
  boolean: z.boolean(),
  date: z.iso.date().refine((text) => !text.startsWith('0000')),
  time: z.iso.time({ precision: 0 }),
  datetime: moment,
};

/** The values to write. It is `Records` that checks them, and that refuses a column which cannot be set. */
export function readValues(model: TableModel, given: Values): Values {
  return parseEach(given, (name) => {
    const column = findColumn(model, name);
    return (column && isSettable(column) && SPELLINGS[column.kind]) || z.unknown();
  });
}

/** The values to look for. A column that cannot be read is refused just as one that is not there. */
export function readConditions(model: TableModel, given: Values): Values {
  return parseEach(given, (name) => {
    const column = findColumn(model, name);
    const schema = column?.isReadable && COMPARABLE[column.kind];
    if (!schema) throw new ValidationError({ [name]: _('Rows cannot be chosen by this field.') });
    return schema;
  });
}

function parseEach(given: Values, schemaOf: (name: string) => z.ZodType): Values {
  const entries = Object.entries(given).map(([name, value]) => {
    const { data, error } = schemaOf(name).nullable().safeParse(value);
    if (error) throw new ValidationError({ [name]: _(error.issues[0]?.message ?? '') });
    return [name, data];
  });
  return Object.fromEntries(entries);
}

/** Where a file is stored is the server's own business. */
export function writeValues(model: TableModel, row: AnyRow): Values {
  const files = model.columns.flatMap((column) => {
    if (!column.upload || !row[column.name]) return [];
    const { name, type, size } = row[column.name] as StoredFile;
    return [[column.name, { name, type, size }]];
  });
  return { ...row, ...Object.fromEntries(files) };
}
