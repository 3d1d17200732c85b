// Runs once, in Vitest's own process. It starts one PostgreSQL and one MariaDB for the whole run, each when a test first asks.
import { once } from 'node:events';
import http from 'node:http';

async function start(engine) {
  const { startMysql, startPostgres } = await import('./databases.ts');
  if (engine === 'postgresql') return startPostgres();
  const server = await startMysql();
  await server.query('SET GLOBAL innodb_flush_log_at_trx_commit = 0, GLOBAL innodb_file_per_table = 0');
  return server;
}

export default async function setup() {
  // Each project of the run inherits this step.
  if (process.env.CTK_TEST_SERVERS) return;
  const starting = new Map();
  const running = [];
  let count = 0;

  /** POST /ENGINE makes a database and answers with its URL. DELETE /ENGINE/NAME drops it. */
  async function answer({ method, url }) {
    const [, engine, name = `test_${++count}`] = /^\/(postgresql|mysql)(?:\/(test_\d+))?$/.exec(url);
    if (!starting.has(engine))
      starting.set(
        engine,
        start(engine).then((server) => running.push(server) && server),
      );
    const { query, user, password, port } = await starting.get(engine);
    if (method === 'POST') await query(`CREATE DATABASE ${name}`);
    else await query(`DROP DATABASE ${name} ${engine === 'postgresql' ? 'WITH (FORCE)' : ''}`);
    return `${engine}://${user}:${encodeURIComponent(password)}@127.0.0.1:${port}/${name}`;
  }

  const desk = http.createServer((request, response) =>
    answer(request).then(
      (text) => response.end(text),
      (error) => response.writeHead(500).end(error.stack),
    ),
  );
  await once(desk.listen(0, '127.0.0.1').unref(), 'listening');
  process.env.CTK_TEST_SERVERS = `http://127.0.0.1:${desk.address().port}`;
  const stop = () => Promise.all(running.splice(0).map((server) => server.stop()));
  // An interrupted run skips the teardown.
  process.once('exit', stop);

  return async () => {
    delete process.env.CTK_TEST_SERVERS;
    desk.close().closeAllConnections();
    await Promise.allSettled(starting.values());
    await stop();
  };
}
