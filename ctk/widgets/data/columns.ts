import { _ } from '../../i18n/translate.ts';
import { type Content, Html, isRenderable } from '../html.ts';

export type KeyOf<Row> = keyof Row & string;

interface Look {
  title: string;
  align?: 'start' | 'center' | 'end';
  /** Leaves the column out on a narrow screen. */
  wideOnly?: boolean;
}

interface FieldColumn<Row> extends Look {
  key: KeyOf<Row>;
  sortable?: boolean;
  searchable?: boolean;
  cell?: (row: Row) => Content;
}

interface ComputedColumn<Row> extends Look {
  key?: undefined;
  sortable?: undefined;
  searchable?: undefined;
  cell: (row: Row) => Content;
}

/** A field of the row, or a cell made from the whole row. Example: `{ key: 'name', title: 'Name', sortable: true }` */
export type DataColumn<Row> = FieldColumn<Row> | ComputedColumn<Row>;

export function keysThatAre<Row>(
  quality: 'sortable' | 'searchable',
  columns: readonly DataColumn<Row>[],
): KeyOf<Row>[] {
  return columns.flatMap((column) => (column.key !== undefined && column[quality] ? [column.key] : []));
}

export function isMissing(value: unknown): boolean {
  return value === null || value === undefined || Number.isNaN(value instanceof Date ? value.getTime() : value);
}

/** A field as a cell shows it, and as a search sees it. */
export function textOf(value: unknown): string {
  if (isMissing(value)) return '';
  if (typeof value === 'boolean') return value ? _('Yes') : _('No');
  if (value instanceof Date)
    return value.toISOString().replace(/T00:00:00\.000Z|T(\d+:\d+).*/, (_all, time) => (time ? ` ${time} UTC` : ''));
  return Array.isArray(value) ? value.map(textOf).join(', ') : String(value);
}

export function cellOf<Row>({ key, cell }: DataColumn<Row>, row: Row): Content {
  if (cell) return cell(row);
  const value: unknown = key === undefined ? undefined : row[key];
  return value instanceof Html || isRenderable(value) ? value : textOf(value);
}
