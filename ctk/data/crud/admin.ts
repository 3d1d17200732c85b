import type { Selectable } from 'kysely';
import type { App } from '../../app/app.ts';
import { defaultApp } from '../../app/default-app.ts';
import type { Guard } from '../../app/dispatch.ts';
import { _ } from '../../i18n/translate.ts';
import { publishTickets } from '../../tickets/exports.ts';
import { type Content, html } from '../../widgets/html.ts';
import type { AnyDatabase, TypedDatabase } from '../database/database.ts';
import { isSettable, modelOf } from '../forms/columns.ts';
import type { AnyRow, TableModel } from '../tables/model.ts';
import { AdminShell } from './admin-shell.ts';
import { hasReadableColumns, usualColumns } from './columns.ts';
import { publishDownloads } from './downloads.ts';
import { crudList } from './list.ts';
import type { CrudOptions } from './options.ts';
import { publishPages } from './pages.ts';
import { patternOf, Resource } from './resource.ts';

const RELATED_ROWS = 5;

type TableOptions<Row> = Omit<CrudOptions<Row>, 'path' | 'app' | 'guard' | 'frame'>;

export interface AdminOptions<Schema> {
  /** By default `/admin`. */
  path?: string;
  app?: App;
  /** Who may enter. By default, administrators. Inside, `db.access` still decides. */
  guard?: Guard;
  /** The name at the top of the menu. */
  brand?: string;
  /** Goes in the top bar, in place of the user's name and Log out. Example: `accounts.menu` */
  menu?(): Content;
  /** For each table, options of its `Crud`, or `false` to leave it out. */
  tables?: { readonly [Name in keyof Schema]?: TableOptions<Selectable<Schema[Name]>> | false };
}

/**
 * Publishes a `Crud` for each table, and the tickets, under one menu.
 *
 * @example publishAdmin(db, { tables: { image: { columns: ['title', 'file'] }, draft: false } });
 */
export function publishAdmin<Schema>(
  database: TypedDatabase<Schema>,
  options: AdminOptions<NoInfer<Schema>> = {},
): void {
  const db = database as AnyDatabase;
  const administrators: Guard = async () => (await db.access.isAdministrator()) || db.access.refusal();
  const { path = '/admin', app = defaultApp(), guard = administrators, brand, menu } = options;
  const pattern = patternOf(path);
  const settings = new Map(
    Object.entries(options.tables ?? {}) as [string, TableOptions<AnyRow> | false | undefined][],
  );
  for (const name of settings.keys()) modelOf(db, name);

  const resources: Resource[] = [];
  // No table's name has a hyphen.
  const ticketsPath = `${path}/error-tickets`;
  const shell = new AdminShell(db, resources, { path, ticketsPath, brand, menu });
  for (const table of db.models.values()) {
    const own = settings.get(table.name) ?? (hasReadableColumns(table) && {});
    if (own === false) continue;
    const resource = new Resource(db, table.name, {
      columns: [...new Set([...usualColumns(table), 'id'])],
      // A table that only the code writes to would have empty forms.
      operations: table.columns.some(isSettable) ? undefined : ['list', 'read', 'delete', 'export'],
      related: (row) => relatedLists(resources, table, row),
      ...own,
      path: `${path}/${table.name}`,
      app,
      guard,
      frame: (...parts) => shell.frame(...parts),
    });
    publishPages(resource);
    publishDownloads(resource);
    resources.push(resource);
  }

  app.publish(`${pattern}$`, () => shell.home(), { guard });
  publishTickets({
    app,
    path: ticketsPath,
    // A guard that lets others in does not show them traces.
    allow: async (context) => {
      const verdict = await guard(context);
      return verdict === true ? administrators(context) : verdict;
    },
    frame: (content, title) => shell.frame(content, title, [{ label: title }]),
  });
}

/** A short list for each column that refers to the row. One that is not readable must not be given away by its list. */
async function relatedLists(resources: readonly Resource[], { name }: TableModel, { id }: AnyRow): Promise<Content> {
  const sections: Content[] = [];
  for (const resource of resources) {
    const { db, table } = resource;
    const columns = table.columns.filter(({ reference, isReadable }) => isReadable && reference?.table === name);
    if (columns.length === 0 || !resource.offers('list') || !(await db.access.can('read', table))) continue;
    for (const column of columns) {
      const heading = columns.length > 1 ? `${_(table.plural)} (${_(column.label)})` : _(table.plural);
      const list = crudList(resource, {
        id: `${table.name}-${column.name}`,
        where: { [column.name]: id },
        columns: withoutColumn(resource, column.name),
        pageSize: RELATED_ROWS,
      });
      sections.push(html`<h2>${heading}</h2>${list}`);
    }
  }
  return sections;
}

function withoutColumn({ options }: Resource, name: string) {
  const others = options.columns?.filter((column) => (typeof column === 'string' ? column : column.key) !== name);
  return others?.length ? others : undefined;
}
