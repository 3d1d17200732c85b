import type { App } from '../../app/app.ts';
import type { Guard } from '../../app/dispatch.ts';
import type { Feed } from '../../formats/exports.ts';
import type { KeyOf } from '../../widgets/data/columns.ts';
import type { BulkAction, RowAction } from '../../widgets/data/table-actions.ts';
import type { Order } from '../../widgets/data/table-state.ts';
import type { Content } from '../../widgets/html.ts';
import type { Breadcrumb } from '../../widgets/shell/app-shell.ts';
import type { PublishRecordsOptions } from '../forms/publish.ts';

export const PAGE_SIZES = [20, 50, 100] as const;
export const OPERATIONS = ['list', 'create', 'read', 'update', 'delete', 'export'] as const;
export type CrudOperation = (typeof OPERATIONS)[number];

interface Look {
  align?: 'start' | 'center' | 'end';
  /** Leaves the column out on a narrow screen. By default, all but the first two are. */
  wideOnly?: boolean;
}

/** A column's name, a column with changes, or a cell made from the row. Example: `{ key: 'price', title: '€' }` */
export type CrudColumn<Row> =
  | KeyOf<Row>
  | (Look & { key: KeyOf<Row>; title?: string; sortable?: boolean; cell?(row: Row): Content })
  | (Look & { key?: undefined; title: string; sortable?: undefined; cell(row: Row): Content });

/** What a `Crud` says of its lists, and any one list may say otherwise. */
export interface ListLook<Row> {
  /** By default, the title and the first few readable columns. */
  columns?: readonly CrudColumn<Row>[];
  /** The columns to offer filters for. */
  filters?: readonly KeyOf<Row>[];
  /** The order until the user picks one. By default `'-id'`, the newest first. */
  sort?: Order<Row>;
  pageSize?: number;
  /** Added to the usual ones. Their routes are yours, and so is checking who may use them. */
  rowActions?(row: Row): readonly (RowAction | false | undefined)[];
  bulkActions?: readonly BulkAction[];
  /** Shown when there are no rows. */
  empty?: Content;
}

export interface CrudListOptions<Row> extends ListLook<Row> {
  /** Starts the names of the list's query parameters. By default, the table's name. */
  id?: string;
  /** Only rows with these values. `undefined` matches no row. */
  where?: { readonly [Key in KeyOf<Row>]?: string | number | boolean | null | undefined };
  /** Shown to a user who may read no row. By default, nothing. */
  otherwise?: Content;
}

/** Makes a page of the content, and shows the title as its heading. */
export type Frame = (content: Content, title: string, breadcrumbs: readonly Breadcrumb[]) => Content | Promise<Content>;

export interface CrudOptions<Row>
  extends ListLook<Row>,
    Pick<PublishRecordsOptions<Row>, 'hooks' | 'next' | 'message'> {
  /** The list's address. The other routes lie below it. Example: `/images` */
  path: string;
  app?: App;
  /** Asked before `db.access`, on each of the routes and by each widget. */
  guard?: Guard;
  /** What gets a route. By default, all. */
  operations?: readonly CrudOperation[];
  /** Only rows with these values are reached, and new rows are given them. */
  where?: { readonly [Key in KeyOf<Row>]?: string | number | boolean | null };
  /** Publishes the list as RSS too. */
  feed?: Feed<Row>;
  frame?: Frame;
  /** More for a row's page, below the row. */
  related?(row: Row): Content | Promise<Content>;
}
