// Logging in to a database server as its administrator.
import path from 'node:path';
import { ValidationError } from '../../../../ctk/index.ts';
import { waitAtMost } from '../../installed/patience.ts';
import type { NeededLogin } from './form.ts';
import { mysql } from './mysql.ts';
import { postgresql } from './postgresql.ts';
import type { Connection, DatabaseServer } from './server.ts';
import { type Credentials, type Database, ENGINE_TITLES, type Login, type ServerEngine } from './types.ts';

const PATIENCE_SECONDS = 120;

export const SERVERS: Record<ServerEngine, DatabaseServer> = { mysql, postgresql };

/** `address` is `host:port`, or a socket. For PostgreSQL it may also be the socket's folder. */
export function placeOf(engine: ServerEngine, address: string): Pick<Database, 'host' | 'port' | 'socket'> {
  if (!path.isAbsolute(address)) {
    const [, host, port] = /^\[?(.+?)\]?:(\d+)$/.exec(address) ?? [];
    if (!host) throw new ValidationError({ address: `${address} is neither host:port nor the path of a socket.` });
    // To PHP and to MySQL's own clients, `localhost` means the default socket, whatever the port.
    return { host: host === 'localhost' ? '127.0.0.1' : host, port: Number(port) };
  }
  if (engine === 'mysql') return { host: 'localhost', socket: address };
  const [, folder = address, port = '5432'] = /^(.+)\/\.s\.PGSQL\.(\d+)$/.exec(address) ?? [];
  return { host: folder, port: Number(port), socket: path.join(folder, `.s.PGSQL.${port}`) };
}

function reasonOf(error: unknown): string {
  const { message, code } = error as NodeJS.ErrnoException;
  return (message || String(code)).replace(/\.$/, '');
}

export async function asAdministrator<T>(
  { engine, address, user, password }: { engine: ServerEngine; address: string } & Login,
  work: (connection: Connection) => Promise<T>,
): Promise<T> {
  const server = SERVERS[engine];
  const connection = await server.connect({ ...placeOf(engine, address), user, password }).catch((error) => {
    const where = `${ENGINE_TITLES[engine]} at ${address}`;
    // SQL's class 28 is "invalid authorization".
    throw /^28/.test(error.sqlState ?? error.code)
      ? new ValidationError({ password: `${where} refused the login: ${reasonOf(error)}.` })
      : new ValidationError({ address: `${where} cannot be reached: ${reasonOf(error)}. Is it running there?` });
  });
  const checkedWork = async (): Promise<{ result: T }> => {
    if (!(await server.mayCreate(connection))) {
      throw new ValidationError({ user: `${user} may not manage databases and users at ${address}.` });
    }
    return { result: await work(connection) };
  };
  try {
    const done = await waitAtMost(PATIENCE_SECONDS * 1000, checkedWork());
    if (!done) throw new Error(`${address} has not finished after ${PATIENCE_SECONDS} s.`);
    return done.result;
  } finally {
    await connection.close();
  }
}

/** Tries the logins of a `credentialsSchema` form, so that a wrong one shows under its field before anything is removed. */
export async function checkCredentials(needed: readonly NeededLogin[], credentials: Credentials): Promise<void> {
  for (const { engine, address } of needed) {
    await asAdministrator({ engine, address, user: '', ...credentials[engine] }, async () => {}).catch((error) => {
      if (!(error instanceof ValidationError)) throw error;
      const [field] = Object.keys(error.errors);
      throw new ValidationError({ [field === 'address' ? '' : `${engine}!${field}`]: error.message });
    });
  }
}
