// The filters of a DataTable: what is offered, and what a URL makes of that.
import { type Choice, valuesOf } from '../combobox.ts';
import type { KeyOf } from './columns.ts';

export const MAX_TEXT = 200;

/** Narrows the rows by one field. Example: `{ key: 'size', title: 'Size', type: 'choice', choices: ['S', 'M'] }` */
export type DataFilter<Row> = { key: KeyOf<Row>; title: string } & (
  | { type: 'choice'; choices: readonly Choice[] }
  | { type: 'text' | 'number' | 'date' }
);

/** A filter that is in use. A range includes both its ends, and dates are `YYYY-MM-DD`. */
export type DataCondition<Row> = { key: KeyOf<Row> } & (
  | { type: 'choice' | 'text'; value: string }
  | { type: 'number'; from: number | undefined; to: number | undefined }
  | { type: 'date'; from: string | undefined; to: string | undefined }
);

export type FilterPart = `${'is' | 'from' | 'to'}.${string}`;

export function partsOf<Row>({ key, type }: DataFilter<Row>): FilterPart[] {
  return type === 'number' || type === 'date' ? [`from.${key}`, `to.${key}`] : [`is.${key}`];
}

/** What a visitor typed, cut to length and without the characters that databases refuse. */
export function cleanText(typed: string): string {
  return typed
    .slice(0, MAX_TEXT)
    .replace(/[\p{Cc}\p{Cs}]/gu, ' ')
    .trim();
}

function readNumber(text: string): number | undefined {
  const isNumber = /^-?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i.test(text) && Number.isFinite(Number(text));
  return isNumber ? Number(text) : undefined;
}

function readDate(text: string): string | undefined {
  // The way back tells 31 February, which Date would move into March.
  return /^(?!0000)\d{4}-\d\d-\d\d$/.test(text) && new Date(text).toJSON()?.startsWith(text) ? text : undefined;
}

/** Nothing, if the filter is not in use or does not offer what was asked. */
export function conditionOf<Row>(
  filter: DataFilter<Row>,
  get: (part: FilterPart) => string,
): DataCondition<Row> | undefined {
  const { key } = filter;
  const [first = '', second = ''] = partsOf(filter).map(get);
  if (filter.type === 'choice') {
    return first && valuesOf(filter.choices).includes(first) ? { key, type: 'choice', value: first } : undefined;
  }
  const [from, to] = [cleanText(first), cleanText(second)];
  if (filter.type === 'text') return from ? { key, type: 'text', value: from } : undefined;
  const range =
    filter.type === 'number'
      ? { key, type: filter.type, from: readNumber(from), to: readNumber(to) }
      : { key, type: filter.type, from: readDate(from), to: readDate(to) };
  return range.from === undefined && range.to === undefined ? undefined : range;
}
