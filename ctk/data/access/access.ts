import type { Expression, SqlBool } from 'kysely';
import type { HTTPResponse } from '../../app/responses.ts';
import type { TableModel } from '../tables/model.ts';

export type Operation = 'read' | 'create' | 'update' | 'delete';

/** What the current request may do. Every page, export, download and service of the data layer asks it. */
export interface Access {
  /** Without an `id`: whether the operation is allowed on any row at all. */
  can(operation: Operation, table: TableModel, id?: number): Promise<boolean>;
  /** A condition on the rows that allow the operation. `alias` is the table's name in the query. */
  rows(operation: Operation, table: TableModel, alias?: string): Promise<Expression<SqlBool>>;
  /** Whether the request may see the admin of all tables, and the traces of tickets. */
  isAdministrator(): Promise<boolean>;
  /** The answer to a request that may not: the way to log in for a visitor, and 403 for a user. */
  refusal(): Promise<HTTPResponse>;
}
