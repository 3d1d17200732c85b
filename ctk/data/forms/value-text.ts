import { formatBytes } from '../../app/sizes.ts';
import { describeField } from '../../config/index.ts';
import { _ } from '../../i18n/translate.ts';
import type { ColumnModel, StoredFile } from '../tables/model.ts';

/** A value as people read it. A reference is only its number, since its title needs a query and a permission. */
export function valueText(column: ColumnModel, value: unknown): string {
  if (value === null || value === undefined) return '';
  const label = column.choices?.get(String(value));
  if (label !== undefined) return _(label);
  switch (column.kind) {
    case 'boolean':
      return value ? _('Yes') : _('No');
    case 'datetime':
      return `${(value as Date).toISOString().slice(0, 16).replace('T', ' ')} UTC`;
    case 'reference':
      return `#${value}`;
    case 'upload':
      return (value as StoredFile).name;
    case 'blob':
      return formatBytes((value as Uint8Array).length);
    case 'json':
      return jsonText(column, value);
    default:
      return String(value);
  }
}

function jsonText({ schema }: ColumnModel, value: unknown): string {
  if (!Array.isArray(value) || value.some((each) => typeof each === 'object')) return JSON.stringify(value);
  const field = describeField(schema);
  const labels = new Map(Object.entries((field.type === 'list' && field.entry.meta.labels) || {}));
  return value.map((each) => (labels.has(each) ? _(labels.get(each) as string) : each)).join(', ');
}

const MAX_SHORT_LENGTH = 120;

/** For a cell, a title or a quotation. It never ends in half a character. */
export function shortened(text: string): string {
  if (text.length <= MAX_SHORT_LENGTH) return text;
  return `${text.slice(0, MAX_SHORT_LENGTH).replace(/[\ud800-\udbff]$/, '')}…`;
}
