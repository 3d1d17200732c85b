// The three engines differ in what they can hold. A value is checked against the least of them, on each.
import type { z } from 'zod';
import { _ } from '../../i18n/translate.ts';
import type { ColumnModel } from './model.ts';

type Limits = Pick<ColumnModel, 'kind' | 'maxLength'>;

/** PostgreSQL refuses NUL, and half of a surrogate pair has no UTF-8. */
const UNSTORABLE = /[\0\p{Surrogate}]/u;

/** The schema, with the checks that make each value that it passes come back from any engine as it went in. */
export function storable(schema: z.ZodType, limits: Limits): z.ZodType {
  if (!['text', 'json', 'date', 'datetime', 'time'].includes(limits.kind)) return schema;
  if (limits.kind === 'time')
    return schema.overwrite((time) => (typeof time === 'string' ? `${time}:00`.slice(0, 8) : time));
  return schema.check(({ value, issues }) => {
    const message = issues.length === 0 && value !== undefined && value !== null && problemWith(value, limits);
    if (message) issues.push({ code: 'custom', message, input: value });
  });
}

function problemWith(value: unknown, { kind, maxLength = Infinity }: Limits): string | undefined {
  if (kind === 'date' || kind === 'datetime') {
    const year = new Date(value as string | Date).getUTCFullYear();
    return year >= 1000 && year <= 9999 ? undefined : _('Enter a year from 1000 to 9999.');
  }
  if (hasUnstorable(value)) return _('This has a character that cannot be stored.');
  const isLong = typeof value === 'string' && value.length > maxLength && [...value].length > maxLength;
  return isLong ? _('Enter at most {count} characters.', { count: maxLength }) : undefined;
}

export function hasUnstorable(value: unknown): boolean {
  if (typeof value === 'string') return UNSTORABLE.test(value);
  return typeof value === 'object' && value !== null && Object.entries(value).flat().some(hasUnstorable);
}
