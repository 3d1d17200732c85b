// A table's rows in a DataTable, with the actions that the user may take.
import { _ } from '../../i18n/translate.ts';
import { Link } from '../../widgets/button.ts';
import type { DataColumn } from '../../widgets/data/columns.ts';
import { DataTable } from '../../widgets/data/data-table.ts';
import type { DataPage, DataQuery } from '../../widgets/data/source.ts';
import type { BulkAction, RowAction } from '../../widgets/data/table-actions.ts';
import { type Content, html } from '../../widgets/html.ts';
import { decoration } from '../../widgets/image.ts';
import { Refreshable } from '../../widgets/refreshable.ts';
import { columnOf } from '../forms/columns.ts';
import { type Cells, displayRows } from '../forms/display.ts';
import { refusalBy } from '../forms/guard.ts';
import { shortened } from '../forms/value-text.ts';
import type { AnyRow } from '../tables/model.ts';
import { checkSort, filterColumns, type ListColumn, listColumns, searchedColumns, usualColumns } from './columns.ts';
import { exportUrl } from './downloads.ts';
import { offerFilters } from './filters.ts';
import { CrudBox } from './frame.ts';
import { type CrudListOptions, PAGE_SIZES } from './options.ts';
import { deleteQuestion } from './questions.ts';
import type { Resource } from './resource.ts';
import { type ListedRow, Selection } from './selection.ts';

type Look = CrudListOptions<AnyRow>;

/** `isOwnPage` says that this is the list at the Crud's path, which has its filters and a link to add a row. */
export function crudList(resource: Resource, given: Look, isOwnPage = false): Refreshable {
  const list = new List(resource, given, isOwnPage);
  return new Refreshable({ id: `${list.id}--list` }).register(() => list.build());
}

class List {
  readonly id: string;
  readonly #look: Look;
  readonly #columns: ListColumn[];
  readonly #cells = new Map<number, Cells>();

  constructor(
    private readonly resource: Resource,
    given: Look,
    private readonly isOwnPage: boolean,
  ) {
    const { table, options } = resource;
    const { where = {}, sort = options.sort, filters = isOwnPage ? options.filters : [] } = given;
    const constant = Object.keys({ ...options.where, ...where }).map((name) => columnOf(table, name).name);
    checkSort(table, sort);
    this.id = given.id ?? table.name;
    this.#look = { ...options, ...given, where, sort, filters };
    this.#columns = listColumns(table, this.#look.columns ?? usualColumns(table, constant));
  }

  async build(): Promise<Content> {
    const { resource } = this;
    const { db, table } = resource;
    const { sort, filters = [], pageSize = PAGE_SIZES[0], bulkActions = [], empty, otherwise } = this.#look;
    if ((await refusalBy(resource.options.guard)) || !(await db.access.can('read', table))) return otherwise;
    const mayCreate = this.isOwnPage && (await resource.allows('create'));
    const hasRowActions = this.#look.rowActions || !this.#isLinked || (await resource.allows('update'));
    const mayDelete = await resource.allows('delete');

    const list = new DataTable<AnyRow>({
      id: this.id,
      label: _(table.plural),
      key: 'id',
      rows: (query) => this.#load(query),
      columns: this.#columns.map((column, at) => this.#column(column, at)),
      searchIn: searchedColumns(table),
      filters: await offerFilters(db, filterColumns(table, filters)),
      sort,
      pageSize,
      pageSizes: PAGE_SIZES,
      rowActions: hasRowActions || mayDelete ? (row) => this.#actionsOn(row as ListedRow) : undefined,
      bulkActions: [...bulkActions, ...(mayDelete ? [this.#bulkDelete()] : [])],
      tools: (query) => [this.#exportLink(query), mayCreate && this.#createLink()],
      empty,
    });
    return new CrudBox({ class: 'ctk-crud-list' }, list);
  }

  async #load(query: DataQuery<AnyRow>): Promise<DataPage<AnyRow>> {
    const { db, table, path, options } = this.resource;
    const shown = this.#columns.flatMap(({ model, cell }) => (model && !cell ? model : []));
    // The application's own functions get the whole row, but for what is large or secret.
    const fetched = table.columns.filter((each) => !['blob', 'password'].includes(each.kind) || shown.includes(each));
    const selection = await Selection.of(db, table, [options.where ?? {}, this.#look.where ?? {}], query);
    const page = await selection.page(fetched.map(({ name }) => name));
    const cells = await displayRows(db, { ...table, columns: shown }, page.rows, path);
    for (const [at, { id }] of page.rows.entries()) this.#cells.set(id, cells[at] ?? {});
    return page;
  }

  /** Whether the first cell leads to the row's page, if it has one. A cell that may hold a link of its own cannot. */
  get #isLinked(): boolean {
    const { model, cell } = this.#columns[0] ?? {};
    return !this.resource.offers('read') || Boolean(model && !cell && !model.represent && !model.upload);
  }

  #column({ model, cell, title, ...rest }: ListColumn, at: number): DataColumn<AnyRow> {
    const isLink = at === 0 && this.#isLinked && this.resource.offers('read');
    const shown = (row: AnyRow): Content => {
      if (cell) return cell(row);
      const whole = model && this.#cells.get(row.id)?.[model.name];
      const content = typeof whole === 'string' ? shortened(whole) : whole;
      return isLink ? new Link(`${this.resource.path}/${row.id}`, content || `#${row.id}`) : content;
    };
    return { ...rest, title: _(title ?? model?.label ?? ''), cell: shown } as DataColumn<AnyRow>;
  }

  #actionsOn(row: ListedRow): (RowAction | false | undefined)[] {
    const { resource } = this;
    const href = `${resource.path}/${row.id}`;
    const mayUpdate = resource.offers('update') && row['may update'] === 1;
    const mayDelete = resource.offers('delete') && row['may delete'] === 1;
    return [
      ...(this.#look.rowActions?.(row) ?? []),
      !this.#isLinked && { label: _('View'), icon: 'eye', iconOnly: true, href },
      mayUpdate && { label: _('Edit'), icon: 'pencil', iconOnly: true, href: `${href}/edit` },
      mayDelete && {
        label: _('Delete'),
        icon: 'trash-2',
        iconOnly: true,
        post: resource.forms.deleteUrl(row.id),
        confirm: deleteQuestion(resource, row),
      },
    ];
  }

  #bulkDelete(): BulkAction {
    const confirm = deleteQuestion(this.resource);
    return { label: _('Delete selected'), post: this.resource.forms.bulkDeleteUrl, confirm };
  }

  #exportLink(query: DataQuery<AnyRow>): Content {
    if (!this.resource.offers('export')) return undefined;
    const { where = {}, filters = [] } = this.#look;
    const url = exportUrl(this.resource, this.id, this.isOwnPage ? undefined : { where, filters, sort: query.sort });
    return new Link(url, [decoration('download'), _('Export CSV')], { id: `${this.id}--export`, variant: 'default' });
  }

  #createLink(): Content {
    const face = html`${decoration('plus')}${_('New')}`;
    return new Link(`${this.resource.path}/new`, face, { id: `${this.id}--new`, variant: 'primary' });
  }
}
