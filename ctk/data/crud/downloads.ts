// A list and a row as CSV, JSON, XML and RSS.
import type { Context } from '../../app/context.ts';
import { HTTPError, type HTTPResponse } from '../../app/responses.ts';
import { appUrl } from '../../app/urls.ts';
import { asFormat, type Format } from '../../formats/exports.ts';
import { _ } from '../../i18n/translate.ts';
import type { DataQuery } from '../../widgets/data/source.ts';
import { TableState } from '../../widgets/data/table-state.ts';
import { ID } from '../forms/routes.ts';
import { seal, unseal } from '../forms/seal.ts';
import type { AnyRow, ColumnModel, StoredFile } from '../tables/model.ts';
import { filterColumns, listColumns, searchedColumns, usualColumns } from './columns.ts';
import type { Where } from './conditions.ts';
import { offerFilters } from './filters.ts';
import { PAGE_SIZES } from './options.ts';
import type { Resource } from './resource.ts';
import { Selection } from './selection.ts';

/** What a list in another page was given by the code. It is signed, since `where` may name a column that is not readable. */
interface View {
  where: Where;
  filters: readonly string[];
  sort: DataQuery<AnyRow>['sort'];
}

/** The address of the CSV of what a list now shows, on all its pages. */
export function exportUrl({ table, path }: Resource, listId: string, view?: View): string {
  const query = new URLSearchParams();
  for (const [name, value] of new TableState(listId).after({ size: undefined })) {
    if (value && name.startsWith(`${listId}.`)) query.set(table.name + name.slice(listId.length), value);
  }
  if (view) query.set('view', seal(path, view));
  return `${path}.csv${query.size > 0 ? `?${query}` : ''}`;
}

export function publishDownloads(resource: Resource): void {
  const { forms, options } = resource;
  if (options.feed) resource.publish('\\.rss', 'read', (context) => sendList(resource, 'rss', context));
  if (!resource.offers('export')) return;
  resource.publish('\\.(csv|json|xml)', 'read', (context) => sendList(resource, context.params[0] as Format, context));
  if (!resource.offers('read')) return;
  resource.publish(`/${ID}\\.(csv|json|xml)`, 'read', async ({ params: [id, ending] }) => {
    const [format, row] = [ending as Format, await forms.records.read(Number(id))];
    return asFormat(format, exported(resource, format, row), layout(resource, `-${row.id}`));
  });
}

async function sendList(resource: Resource, format: Format, { request }: Context): Promise<HTTPResponse> {
  const { db, table, path, options } = resource;
  const sealed = request.query.get('view');
  const view = sealed === null ? undefined : unseal<View>(path, sealed);
  // Whoever left the list out does not want all the rows handed over in another format.
  if (!view && format !== 'rss' && !resource.offers('list'))
    throw new HTTPError(404, _('There is no page at this address.'));

  const state = new TableState(table.name);
  const columns = listColumns(table, options.columns ?? usualColumns(table));
  const query = state.query<AnyRow>({
    sortable: columns.flatMap(({ key, sortable }) => (key && sortable ? key : [])),
    searchIn: searchedColumns(table),
    filters: await offerFilters(db, filterColumns(table, view?.filters ?? options.filters)),
    sort: options.sort,
    sizes: [options.pageSize ?? PAGE_SIZES[0], ...PAGE_SIZES],
  });
  const wheres = [options.where ?? {}, view?.where ?? {}];
  const selection = await Selection.of(db, table, wheres, { ...query, sort: view?.sort ?? query.sort });
  const names = exportedColumns(resource).map(({ name }) => name);
  const rows = selection.stream(names, format === 'rss' || state.get('page') ? 'page' : 'all');
  if (format === 'rss') return asFormat(format, rows, { feed: options.feed });

  async function* converted(): AsyncGenerator<AnyRow> {
    for await (const row of rows) yield exported(resource, format, row);
  }
  return asFormat(format, table.columns.some(({ upload }) => upload) ? converted() : rows, layout(resource));
}

function exportedColumns({ table }: Resource): ColumnModel[] {
  return table.columns.filter(({ isReadable, kind }) => isReadable && kind !== 'blob');
}

function layout(resource: Resource, suffix = '') {
  const columns = exportedColumns(resource).map(({ name, label }) => ({ name, label: _(label) }));
  return { columns, name: resource.table.name + suffix };
}

/** A file is told by its name and its address, and not by where it is stored. */
function exported({ table, forms }: Resource, format: Format, row: AnyRow): AnyRow {
  const files = table.columns
    .filter(({ name, upload }) => upload && row[name])
    .map((column) => {
      const { name, type, size } = row[column.name] as StoredFile;
      const url = appUrl(forms.fileUrl(row.id, column.name));
      return [column.name, format === 'csv' ? name : { name, type, size, url }];
    });
  return { ...row, ...Object.fromEntries(files) };
}
