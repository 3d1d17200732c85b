// What the operator is asked: which engine, and who may make a database on it.
import { z } from '../../../../ctk/index.ts';
import { address, line } from '../../../wizards/fields.ts';
import { statOf } from '../../../wizards/steps/machine.ts';
import { type Credentials, type DatabaseEngine, ENGINE_TITLES, type Login, type ServerEngine } from './types.ts';

/** `address` is `host:port`, or the path of a socket. `user` and `password` are the administrator's. */
export type DatabaseAnswers = { engine: 'sqlite3' } | ({ engine: ServerEngine; address: string } & Login);

const MYSQL_SOCKETS = ['/run/mysqld/mysqld.sock', '/var/lib/mysql/mysql.sock', '/run/mysql/mysql.sock'];

const USUAL_USER = { mysql: 'root', postgresql: 'postgres' };

const PASSWORD_HELP = {
  mysql: 'Not stored. On the socket, root often needs none.',
  postgresql: "Not stored. If postgres has none yet, set one: sudo -u postgres psql -c '\\password'",
};

function usualAddress(engine: ServerEngine): string {
  // On its socket, PostgreSQL usually admits only system users, which the application's user is not.
  if (engine === 'postgresql') return '127.0.0.1:5432';
  return MYSQL_SOCKETS.find((file) => statOf(file)?.isSocket()) ?? '127.0.0.1:3306';
}

function loginFields(engine: ServerEngine) {
  return {
    user: line
      .default(USUAL_USER[engine])
      .meta({ label: 'Administrator', help: 'One who may create and drop databases and users.' }),
    password: z
      .string()
      .max(1000)
      .regex(/^[^\0]*$/, 'A password cannot hold a null character.')
      .optional()
      .meta({ label: 'Password', help: PASSWORD_HELP[engine], widget: 'password' }),
  };
}

function variant(engine: DatabaseEngine) {
  const server = engine !== 'sqlite3' && {
    address: address.meta({
      label: 'Server',
      help: `Its host:port, or the path of its socket. Usually ${usualAddress(engine)}`,
    }),
    ...loginFields(engine),
  };
  return z
    .object({ engine: z.literal(engine).meta({ label: 'Database' }), ...server })
    .meta({ label: ENGINE_TITLES[engine] });
}

/** For a `SchemaForm` and its route. `engines` are those that the package lists. */
export function databaseSchema(engines: readonly DatabaseEngine[]): z.ZodType<DatabaseAnswers> {
  const [first, ...others] = [...new Set(engines)].map(variant);
  if (!first) throw new RangeError('Name at least one database engine.');
  return z.discriminatedUnion('engine', [first, ...others]) as z.ZodType<DatabaseAnswers>;
}

/** What the form starts with: SQLite if it may, since that needs no server. */
export function suggestDatabase(engines: readonly DatabaseEngine[]): Partial<DatabaseAnswers> {
  const [engine = 'sqlite3', other] = engines.includes('sqlite3') ? [] : engines;
  // A field's text stays when the operator chooses another engine, for which it would be wrong.
  return engine === 'sqlite3' || other ? { engine } : { engine, address: usualAddress(engine) };
}

/** What a rollback of the same run needs. */
export function credentialsOf(answers: DatabaseAnswers): Credentials {
  return answers.engine === 'sqlite3' ? {} : { [answers.engine]: { user: answers.user, password: answers.password } };
}

export interface NeededLogin {
  engine: ServerEngine;
  address: string;
  /** The database that is to be dropped. */
  name: string;
}

/** The form that asks for them again, at an uninstall or a clean-up. Its data is the `Credentials`. */
export function credentialsSchema(needed: readonly NeededLogin[]): z.ZodObject<Record<string, z.ZodType<Login>>> {
  const sections = needed.map(({ engine, address }) => [
    engine,
    z.object(loginFields(engine)).meta({ label: `${ENGINE_TITLES[engine]} at ${address}` }),
  ]);
  return z.object(Object.fromEntries(sections));
}
