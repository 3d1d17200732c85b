// What the installer needs of a database server.
import type { Database } from './types.ts';

export const TIMEOUT_MS = 10_000;

export type Row = Record<string, unknown>;
export type SqlValue = string | number | null | Buffer;

export interface Connection {
  /** Without `values`, `sql` may be a script. */
  query(sql: string, values?: readonly SqlValue[]): Promise<Row[]>;
  close(): Promise<void>;
}

/** `name` is that of both the database and its user. It is an `OWN_NAME`, so statements hold it as it is. */
export interface DatabaseServer {
  connect(to: Partial<Database>): Promise<Connection>;
  mayCreate(administrator: Connection): Promise<boolean>;
  isTaken(administrator: Connection, name: string): Promise<boolean>;
  /** `password` is of letters, digits and `_`. */
  create(administrator: Connection, name: string, password: string): Promise<void>;
  /** Drops whichever of the two is there. */
  drop(administrator: Connection, name: string): Promise<void>;
}
