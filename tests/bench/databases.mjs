// Private PostgreSQL and MariaDB servers on loopback, with their own default settings. Each gives its `url` and `stop`.
import { execFileSync } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { findPeer } from '../../scripts/peers.mjs';
import { CLIENT_CORE, freePort, launch, write } from './processes.mjs';

const NOBODY = 65534;

function program(name) {
  const file = findPeer(name);
  if (!file) throw new Error(`The benchmark needs ${name}. Install it, or leave it out of --engines.`);
  return fs.realpathSync(file);
}

async function saying(server, text) {
  for (let waited = 0; !server.output().includes(text); waited++) {
    if (!server.isRunning() || waited > 600) throw new Error(`The server did not start:\n${server.output()}`);
    await sleep(100);
  }
}

async function postgresql() {
  const [postgres, port, password] = [program('postgres'), await freePort(), randomUUID()];
  const folder = path.dirname(write('postgresql/password', password));
  // PostgreSQL refuses to run as root.
  const isRoot = process.getuid() === 0;
  const as = isRoot ? ['setpriv', `--reuid=${NOBODY}`, `--regid=${NOBODY}`, '--clear-groups'] : [];
  if (isRoot) fs.chownSync(folder, NOBODY, NOBODY);
  const setup = '-D data -U postgres --pwfile=password --auth=scram-sha-256 --no-sync -E UTF8 --no-locale'.split(' ');
  const [first, ...rest] = [...as, path.join(postgres, '../initdb'), ...setup];
  execFileSync(first, rest, { cwd: folder, stdio: 'pipe' });
  const place = ['-D', `${folder}/data`, '-h', '127.0.0.1', '-p', String(port), '-k', folder];
  const server = launch(CLIENT_CORE, [...as, postgres, ...place]);
  await saying(server, 'ready to accept connections');
  return { url: `postgresql://postgres:${password}@127.0.0.1:${port}/postgres`, stop: server.stop };
}

async function mysql() {
  const [mariadbd, port, password] = [program('mariadb'), await freePort(), randomUUID()];
  const setup = `CREATE DATABASE bench;\nGRANT ALL ON bench.* TO bench@'127.0.0.1' IDENTIFIED BY '${password}';\n`;
  const folder = path.dirname(write('mysql/setup.sql', setup));
  const common = [
    '--no-defaults',
    `--datadir=${folder}/data`,
    `--user=${os.userInfo().username}`,
    '--skip-name-resolve',
  ];
  execFileSync('mariadb-install-db', [...common, '--skip-test-db'], { stdio: 'pipe' });
  const place = [`--port=${port}`, '--bind-address=127.0.0.1', `--socket=${folder}/socket`];
  const server = launch(CLIENT_CORE, [mariadbd, ...common, ...place, `--init-file=${folder}/setup.sql`]);
  await saying(server, 'ready for connections');
  return { url: `mysql://bench:${password}@127.0.0.1:${port}/bench`, stop: server.stop };
}

export const DATABASES = {
  sqlite: { name: 'SQLite', start: async () => ({ url: '', stop: async () => {} }) },
  postgresql: { name: 'PostgreSQL', start: postgresql },
  mysql: { name: 'MariaDB', start: mysql },
};
