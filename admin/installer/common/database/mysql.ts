import { createHash } from 'node:crypto';
import { type DatabaseServer, type Row, TIMEOUT_MS } from './server.ts';

const NO_SUCH_THREAD = 1094;
const PREVENTED_BY_OPTION = 1290;

export const mysql: DatabaseServer = {
  async connect({ host, port, socket, name, user, password }) {
    const { createConnection } = await import('mysql2/promise');
    const connection = await createConnection({
      ...(socket ? { socketPath: socket } : { host, port }),
      user,
      password,
      database: name,
      connectTimeout: TIMEOUT_MS,
      multipleStatements: true,
      // Our side never sends a file, whatever a server asks for.
      flags: ['-LOCAL_FILES'],
    });
    // The query that is running hears of it too.
    connection.on('error', () => {});
    return {
      async query(sql, values) {
        const [rows] = await (values ? connection.execute(sql, [...values]) : connection.query(sql));
        return Array.isArray(rows) ? (rows as Row[]) : [];
      },
      close: async () => connection.destroy(),
    };
  },

  async mayCreate({ query }) {
    const denied = (error: { code?: string }) => error.code === 'ER_TABLEACCESS_DENIED_ERROR' || Promise.reject(error);
    return (await query('SELECT 1 FROM mysql.user LIMIT 1').catch(denied)) !== true;
  },

  async isTaken({ query }, name) {
    const sql =
      'SELECT 1 FROM information_schema.schemata WHERE schema_name = ? UNION SELECT 1 FROM mysql.user WHERE user = ?';
    return (await query(sql, [name, name])).length > 0;
  },

  async create({ query }, name, password) {
    // The user may come only from where we do.
    const [client] = await query("SELECT SUBSTRING_INDEX(USER(), '@', -1) AS host, VERSION() AS version");
    const account = accountOf(name, client?.host);
    // In a grant `_` is a wildcard, unless MySQL's partial_revokes is on.
    const [setting] = await query("SHOW VARIABLES LIKE 'partial_revokes'");
    const granted = setting?.Value === 'ON' ? name : name.replaceAll('_', '\\_');
    await query(`CREATE DATABASE \`${name}\` CHARACTER SET utf8mb4`);
    const plainly = () => query(`CREATE USER ${account} IDENTIFIED BY '${password}'`);
    // MySQL keeps a password out of its own logs. MariaDB does not, but takes a hash unless it validates passwords.
    if (!/MariaDB/.test(String(client?.version))) await plainly();
    else {
      await query(`CREATE USER ${account} IDENTIFIED BY PASSWORD '${nativeHash(password)}'`).catch((error) =>
        error.errno === PREVENTED_BY_OPTION ? plainly() : Promise.reject(error),
      );
    }
    await query(`GRANT ALL PRIVILEGES ON \`${granted}\`.* TO ${account}`);
  },

  async drop({ query }, name) {
    for (const { host } of await query('SELECT host AS host FROM mysql.user WHERE user = ?', [name])) {
      await query(`DROP USER ${accountOf(name, host)}`);
    }
    // An open transaction of the application would hold the drop up.
    for (const { id } of await query('SELECT id AS id FROM information_schema.processlist WHERE user = ?', [name])) {
      await query(`KILL ${Number(id)}`).catch((error) => error.errno === NO_SUCH_THREAD || Promise.reject(error));
    }
    await query(`SET SESSION lock_wait_timeout = ${TIMEOUT_MS / 1000}`);
    await query(`DROP DATABASE IF EXISTS \`${name}\``);
  },
};

/** What `mysql_native_password` stores. */
function nativeHash(password: string): string {
  const once = createHash('sha1').update(password).digest();
  return `*${createHash('sha1').update(once).digest('hex').toUpperCase()}`;
}

/** Backticks read the same in every SQL mode. */
function accountOf(name: string, host: unknown): string {
  return `\`${name}\`@\`${String(host).replaceAll('`', '``')}\``;
}
