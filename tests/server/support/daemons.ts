// Starts slapd and MariaDB on loopback, each in a folder of its own, for all the tests of a file.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import os from 'node:os';
import path from 'node:path';
import { findPeer } from '../../support/peers.ts';
import { freePort, isListening, listenForTest, untilReady } from '../../support/ports.ts';
import { writeLoopbackCertificate } from './certificates.ts';

export type Daemon = Awaited<ReturnType<typeof run>>;

export const newFolder = () => fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'ctk-test-')));
const firstExisting = (...files) => files.find((file) => fs.existsSync(file));

export async function run(program, args, { root, port, stopSignal = 'SIGKILL', ...options }) {
  const child = spawn(program, args, { stdio: 'ignore', ...options });
  const exited = once(child, 'exit');
  const stop = async () => {
    child.kill(stopSignal);
    await exited;
    fs.rmSync(root, { recursive: true, force: true });
  };
  await untilReady(() => isListening(port)).catch(async (error) => {
    await stop();
    throw error;
  });
  return { root, port, stop };
}

/** Serves the entries of `ldif` below dc=test. Its certificate, `ldap.crt`, is for the address 127.0.0.1 alone. */
export async function startSlapd(ldif, usersMay = 'read') {
  const [root, port, slapd] = [newFolder(), await freePort(), findPeer('slapd')];
  for (const name of ['ldap', 'other']) writeLoopbackCertificate(root, name);
  const schemas = firstExisting('/etc/ldap/schema', '/etc/openldap/schema');
  const modules = firstExisting('/usr/lib/ldap/back_mdb.la');
  const settings = [
    ...['core', 'cosine'].map((name) => `include ${schemas}/${name}.schema`),
    modules ? `moduleload ${modules}` : '',
    `TLSCertificateFile ${root}/ldap.crt`,
    `TLSCertificateKeyFile ${root}/ldap.key`,
    // As many directories do: a name with an empty password is an anonymous bind, and succeeds.
    'allow bind_anon_dn',
    'database mdb',
    'suffix dc=test',
    `directory ${root}`,
    `access to * by users ${usersMay} by anonymous auth`,
  ];
  fs.writeFileSync(`${root}/slapd.conf`, `${settings.join('\n')}\n`);
  execFileSync(slapd, ['-T', 'add', '-f', `${root}/slapd.conf`], { input: ldif, stdio: 'pipe' });
  return run(slapd, ['-d', '0', '-f', `${root}/slapd.conf`, '-h', `ldap://127.0.0.1:${port}`], { root, port });
}

/** Has the database `shop`, which `web` reaches with the password `plum`. Each statement of `setup` takes a line. */
export async function startMariaDb(setup) {
  const [root, port, mariadbd] = [newFolder(), await freePort(), findPeer('mariadb')];
  const common = [
    '--no-defaults',
    `--datadir=${root}/data`,
    `--user=${os.userInfo().username}`,
    '--innodb-log-file-size=4M',
    '--innodb-buffer-pool-size=16M',
    '--skip-name-resolve',
  ];
  execFileSync('mariadb-install-db', [...common, '--skip-test-db'], { stdio: 'pipe' });
  fs.writeFileSync(
    `${root}/setup.sql`,
    `SET NAMES utf8mb4;
    CREATE DATABASE shop CHARACTER SET utf8mb4;
    GRANT ALL ON shop.* TO web@'127.0.0.1' IDENTIFIED BY 'plum', web@localhost IDENTIFIED BY 'plum';
    USE shop;
    ${setup}\n`,
  );
  const places = [`--port=${port}`, '--bind-address=127.0.0.1', `--socket=${root}/socket`, `--pid-file=${root}/pid`];
  return run(mariadbd, [...common, ...places, `--init-file=${root}/setup.sql`], { root, port });
}

/** A port that accepts connections until the test ends, and leaves each to `behave`. */
export async function startFaultyServer(behave = () => {}) {
  const { port, open } = await listenForTest(net.createServer((socket) => behave(socket.resume())));
  return { port, openConnections: open };
}
