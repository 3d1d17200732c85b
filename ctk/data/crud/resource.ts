// A table as one Crud publishes it: what its pages, lists and exports share.

import type { HandlerResult } from '../../app/app.ts';
import type { Context } from '../../app/context.ts';
import { defaultApp } from '../../app/default-app.ts';
import type { Guard } from '../../app/dispatch.ts';
import { isPlainPath, plainPattern } from '../../app/urls.ts';
import type { Operation } from '../access/access.ts';
import type { AnyDatabase } from '../database/database.ts';
import { modelOf } from '../forms/columns.ts';
import { refusalBy } from '../forms/guard.ts';
import { publishRecords, type RecordForms } from '../forms/publish.ts';
import type { AnyRow, TableModel } from '../tables/model.ts';
import { checkSort, filterColumns, listColumns, usualColumns, usualFilters } from './columns.ts';
import { type CrudOperation, type CrudOptions, OPERATIONS } from './options.ts';

const WRITES = ['create', 'update', 'delete'] as const;

/** The start of a route's pattern. */
export function patternOf(path: string): string {
  if (!isPlainPath(path)) {
    throw new TypeError(`The path must be like "/images", not ${JSON.stringify(path)}.`);
  }
  return plainPattern(path);
}

export class Resource {
  readonly table: TableModel;
  readonly path: string;
  readonly forms: RecordForms;
  readonly options: CrudOptions<AnyRow> &
    Required<Pick<CrudOptions<AnyRow>, 'filters' | 'sort' | 'operations' | 'app'>>;
  readonly #pattern: string;

  constructor(
    readonly db: AnyDatabase,
    name: string,
    given: CrudOptions<AnyRow>,
  ) {
    const table = modelOf(db, name);
    const { path, app = defaultApp(), operations = OPERATIONS, sort = '-id', guard, hooks, next, message } = given;
    const where = checkedWhere(given.where ?? {});
    const { filters = usualFilters(table).filter((column) => !Object.hasOwn(where, column)) } = given;
    const unknown = operations.find((operation) => !OPERATIONS.includes(operation));
    if (unknown) throw new TypeError(`"${unknown}" is not an operation. Choose among: ${OPERATIONS.join(', ')}.`);
    // A mistake shows at the start, and not when somebody opens the list.
    listColumns(table, given.columns ?? usualColumns(table));
    filterColumns(table, filters);
    checkSort(table, sort);

    this.table = table;
    this.path = path;
    this.#pattern = patternOf(path);
    this.options = { ...given, app, operations, filters, sort };
    const writes = WRITES.filter((write) => operations.includes(write));
    this.forms = publishRecords(db, name, { path, app, guard, hooks, next, message, where, operations: writes });
  }

  /** A table whose new rows need `fixed` values has no page for adding one, though it has the widget. */
  offers(operation: CrudOperation): boolean {
    return (
      this.options.operations.includes(operation) && (operation !== 'create' || this.forms.unfilled().length === 0)
    );
  }

  /** Whether the operation has a route, and the user may do it to the row or, without one, to some row. */
  async allows(operation: Operation, id?: number): Promise<boolean> {
    return this.offers(operation) && this.db.access.can(operation, this.table, id);
  }

  /** Adds a GET route below the path, for users who pass the guard and may do the operation to some row. */
  publish(rest: string, operation: Operation, handler: (context: Context) => Promise<HandlerResult>): void {
    const { app, guard: own } = this.options;
    const guard: Guard = async () =>
      (await refusalBy(own)) ?? ((await this.db.access.can(operation, this.table)) || this.db.access.refusal());
    app.publish(`${this.#pattern}${rest}$`, handler, { guard });
  }
}

function checkedWhere(where: NonNullable<CrudOptions<AnyRow>['where']>) {
  const entries = Object.entries(where).map(([name, value]) => {
    if (value === undefined) throw new TypeError(`A Crud's "where" has no value for "${name}".`);
    return [name, value] as const;
  });
  return Object.fromEntries(entries);
}
