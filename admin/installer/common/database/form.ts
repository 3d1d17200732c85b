// What the operator is asked: which engine, and who may make a database on it.
import { z } from '../../../../ctk/index.ts';
import { address, line } from '../../../wizards/fields.ts';
import { statOf } from '../../../wizards/steps/machine.ts';
import { type Credentials, type DatabaseEngine, ENGINE_TITLES, type Login, type ServerEngine } from './types.ts';

/** `address` is `host:port`, or the path of a socket. `user` and `password` are the administrator's. */
export type DatabaseAnswers = { engine: 'sqlite3' } | ({ engine: ServerEngine; address: string } & Login);

const MYSQL_SOCKETS = ['/run/mysqld/mysqld.sock', '/var/lib/mysql/mysql.sock', '/run/mysql/mysql.sock'];

const HELP = {
  mysql: {
    address: 'host:port, such as 127.0.0.1:3306, or the path of its socket.',
    user: 'Usually root.',
    password: 'Not stored. On the socket, root often needs none.',
  },
  postgresql: {
    address: 'host:port, such as 127.0.0.1:5432, or the path of its socket.',
    user: 'Usually postgres.',
    password: "Not stored. If postgres has none yet, set one: sudo -u postgres psql -c '\\password'",
  },
};

function loginFields(engine: ServerEngine) {
  const help = HELP[engine];
  return {
    user: line.meta({ label: 'Administrator', help: `${help.user} The application gets a user of its own.` }),
    password: z
      .string()
      .max(1000)
      .regex(/^[^\0]*$/, 'A password cannot hold a null character.')
      .optional()
      .meta({ label: 'Password', help: help.password, widget: 'password' }),
  };
}

function variant(engine: DatabaseEngine) {
  const server = engine !== 'sqlite3' && {
    address: address.meta({ label: 'Server', help: HELP[engine].address }),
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
export function suggestDatabase(engines: readonly DatabaseEngine[]): DatabaseAnswers {
  const [engine = 'sqlite3'] = engines.includes('sqlite3') ? [] : engines;
  if (engine === 'sqlite3') return { engine };
  // On its socket, PostgreSQL usually admits only system users, which the application's user is not.
  if (engine === 'postgresql') return { engine, address: '127.0.0.1:5432', user: 'postgres' };
  return { engine, address: MYSQL_SOCKETS.find((file) => statOf(file)?.isSocket()) ?? '127.0.0.1:3306', user: 'root' };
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
