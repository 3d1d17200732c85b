import { createHash, createHmac, pbkdf2Sync, randomBytes } from 'node:crypto';
import { type DatabaseServer, TIMEOUT_MS } from './server.ts';

const SCRAM_ROUNDS = 4096;

export const postgresql: DatabaseServer = {
  async connect({ host, port, name = 'postgres', user, password = '' }) {
    const { default: pg } = await import('pg');
    // Given as a function, an empty password is not replaced with PGPASSWORD or one from ~/.pgpass.
    const secret = (): string => {
      if (!password) throw Object.assign(new Error('it asks for a password'), { code: '28P01' });
      return password;
    };
    const client = new pg.Client({
      host,
      port,
      user,
      password: secret,
      database: name,
      connectionTimeoutMillis: TIMEOUT_MS,
    });
    // The query that is running hears of it too.
    client.on('error', () => {});
    const close = (): Promise<void> => client.end();
    await client.connect().catch((error) => close().then(() => Promise.reject(error)));
    return {
      query: async (sql, values = []) => (await client.query(sql, [...values])).rows ?? [],
      close,
    };
  },

  async mayCreate({ query }) {
    const sql = 'SELECT 1 FROM pg_roles WHERE rolname = current_user AND (rolsuper OR (rolcreatedb AND rolcreaterole))';
    return (await query(sql)).length > 0;
  },

  async isTaken({ query }, name) {
    const sql = 'SELECT 1 FROM pg_database WHERE datname = $1 UNION SELECT 1 FROM pg_roles WHERE rolname = $1';
    return (await query(sql, [name])).length > 0;
  },

  async create({ query }, name, password) {
    // An administrator who is no superuser must belong to a role in order to give it a database, and to drop that.
    await query(`CREATE ROLE "${name}" LOGIN PASSWORD '${scramVerifier(password)}'; GRANT "${name}" TO CURRENT_USER`);
    await query(`CREATE DATABASE "${name}" OWNER "${name}" TEMPLATE template0 ENCODING 'UTF8'`);
    await query(`REVOKE ALL ON DATABASE "${name}" FROM PUBLIC`);
  },

  async drop({ query }, name) {
    await query(`SET lock_timeout = ${TIMEOUT_MS}`);
    await query(`DROP DATABASE IF EXISTS "${name}" WITH (FORCE)`);
    await query(`DROP ROLE IF EXISTS "${name}"`);
  },
};

/** What the server stores for a password (RFC 5803). Sending that keeps the password out of the server's log. */
function scramVerifier(password: string): string {
  const salt = randomBytes(16);
  const salted = pbkdf2Sync(password, salt, SCRAM_ROUNDS, 32, 'sha256');
  const key = (text: string): Buffer => createHmac('sha256', salted).update(text).digest();
  const stored = createHash('sha256').update(key('Client Key')).digest('base64');
  return `SCRAM-SHA-256$${SCRAM_ROUNDS}:${salt.toString('base64')}$${stored}:${key('Server Key').toString('base64')}`;
}
