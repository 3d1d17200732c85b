import { formatBytes } from '../../app/sizes.ts';
import { renderAttributes } from '../../widgets/attributes.ts';
import { type Content, type Html, html } from '../../widgets/html.ts';
import type { AnyDatabase } from '../database/database.ts';
import type { AnyRow, ColumnModel, StoredFile, TableModel } from '../tables/model.ts';
import { readablePart } from './columns.ts';
import { isImage } from './files/media-types.ts';
import { titlesOf } from './references.ts';
import { valueText } from './value-text.ts';

export type Cells = Record<string, Content>;

/**
 * What to show for each readable column of each row, in the rows' order. The rows must be ones that the user may read.
 * `path` is where the table's records are published. It costs one query for each reference column, and one for `authorize`.
 */
export async function displayRows(
  db: AnyDatabase,
  model: TableModel,
  rows: readonly AnyRow[],
  path: string,
): Promise<Cells[]> {
  const [first] = rows;
  const columns = model.columns.filter(({ name, isReadable }) => isReadable && first && name in first);
  const titles = new Map<string, Map<number, string>>();
  for (const { name, reference, represent } of columns) {
    const ids = rows.map((row) => row[name]);
    if (reference && !represent) titles.set(name, await titlesOf(db, reference.table, ids));
  }
  const wholeRows = columns.some(({ upload }) => upload?.authorize) ? await withAllColumns(db, model, rows) : undefined;

  const cell = async (column: ColumnModel, row: AnyRow): Promise<Content> => {
    const value = row[column.name];
    if (column.represent && value !== null) return column.represent(value, readablePart(model, row));
    if (!column.upload || !value) return titles.get(column.name)?.get(value as number) ?? plainCell(column, value);
    const whole = wholeRows?.get(row.id);
    const isOpen = !column.upload.authorize || (whole && (await column.upload.authorize(whole)) === true);
    return isOpen ? fileLink(fileUrl(path, row.id, column.name), value as StoredFile) : valueText(column, value);
  };
  const shown: Cells[] = [];
  for (const row of rows) {
    const cells: Cells = {};
    for (const column of columns) cells[column.name] = await cell(column, row);
    shown.push(cells);
  }
  return shown;
}

async function withAllColumns(db: AnyDatabase, model: TableModel, rows: readonly AnyRow[]) {
  const ids = rows.map(({ id }) => id);
  const found = (await db.selectFrom(model.name).selectAll().where('id', 'in', ids).execute()) as AnyRow[];
  return new Map(found.map((row) => [row.id, row]));
}

function plainCell(column: ColumnModel, value: unknown): Content {
  const text = valueText(column, value);
  return value instanceof Date ? html`<time datetime="${value.toISOString()}">${text}</time>` : text;
}

export function fileUrl(path: string, id: number, column: string): string {
  return `${path}/${id}/file/${column}`;
}

function fileLink(href: string, { key, name, type, size }: StoredFile): Html {
  const link = renderAttributes({ href });
  if (!isImage(type)) return html`<a${link}>${name}</a> <span class="ctk-file-size">${formatBytes(size)}</span>`;
  // A page does not fetch an image again unless its address changes.
  const image = renderAttributes({ src: `${href}?v=${key.slice(-8)}`, alt: name, loading: 'lazy' });
  return html`<a${link}><img class="ctk-thumbnail"${image}></a>`;
}
