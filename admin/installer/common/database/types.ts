export type DatabaseEngine = 'sqlite3' | ServerEngine;
export type ServerEngine = 'mysql' | 'postgresql';

export const ENGINE_TITLES: Record<DatabaseEngine, string> = {
  sqlite3: 'SQLite',
  mysql: 'MySQL or MariaDB',
  postgresql: 'PostgreSQL',
};

/** An application's own database, and how it logs in. What does not apply to the engine is undefined. */
export interface Database {
  engine: DatabaseEngine;
  /** With a socket, what the engine's clients take for it: `localhost` for MySQL, the socket's folder for PostgreSQL. */
  host?: string;
  port?: number;
  socket?: string;
  name: string;
  user?: string;
  password?: string;
  file?: string;
}

export interface Login {
  user: string;
  password?: string;
}

/** The logins of database administrators. They are only ever held in memory. */
export type Credentials = Partial<Record<ServerEngine, Login>>;
