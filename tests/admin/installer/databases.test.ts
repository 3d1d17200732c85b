import fs from 'node:fs';
import path from 'node:path';
import { beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { SERVERS } from '../../../admin/installer/common/database/administrator.ts';
import {
  checkCredentials,
  createDatabase,
  credentialsOf,
  credentialsSchema,
  databaseSchema,
  neededLogins,
} from '../../../admin/installer/common/database/index.ts';
import { querySql, runSql } from '../../../admin/installer/common/exports.ts';
import { ownName } from '../../../admin/installer/common/names.ts';
import { Installation } from '../../../admin/installer/journal/installation.ts';
import { startMysql, startPostgres } from '../../support/databases.ts';
import { tempDir } from '../../support/files.ts';
import { findPeer, testWith } from '../../support/peers.ts';
import { freePort } from '../../support/ports.ts';

function newInstallation(web) {
  return Installation.create(
    path.join(tempDir(), 'cherokee.conf'),
    { id: 'my-notes', name: 'Notes', version: '1' },
    web,
  );
}

async function expectToHoldText(database) {
  await runSql(database, 'CREATE TABLE tags (name TEXT); CREATE TABLE notes (body TEXT);');
  await querySql(database, `INSERT INTO notes VALUES (${database.engine === 'postgresql' ? '$1' : '?'})`, [
    "'); 🍋 \\",
  ]);
  expect(await querySql(database, 'SELECT body FROM notes')).toEqual([{ body: "'); 🍋 \\" }]);
}

test("an SQLite database is private to the web server's user, and goes with the installation", async () => {
  const installation = newInstallation(process.getuid() === 0 ? { uid: 65534, gid: 65534 } : undefined);
  const database = await createDatabase(installation, { engine: 'sqlite3' });
  await expectToHoldText(database);
  expect(fs.statSync(database.file)).toMatchObject({ ...installation.web, mode: 0o100600 });
  await expect(createDatabase(installation, { engine: 'sqlite3' })).rejects.toThrow(/already exists/);
  expect(neededLogins(installation)).toEqual([]);
  const other = `${tempDir({ other: '' })}/other`;
  fs.rmSync(database.file);
  fs.symlinkSync(other, database.file);
  await expect(runSql(database, 'CREATE TABLE notes (body TEXT)')).rejects.toThrow('not a regular file');
  expect(await installation.rollBack()).toEqual([]);
  expect(fs.existsSync(database.file)).toBe(false);
});

test('the form takes only the engines that the package lists, and asks for a server only where there is one', () => {
  const schema = databaseSchema(['sqlite3', 'mysql']);
  expect(schema.parse({ engine: 'sqlite3', password: 'stray' })).toEqual({ engine: 'sqlite3' });
  expect(schema.parse({ engine: 'mysql', address: '3307', user: 'root' }).address).toBe('127.0.0.1:3307');
  expect(schema.safeParse({ engine: 'mysql', user: 'root' }).success).toBe(false);
  expect(schema.safeParse({ engine: 'postgresql', address: '5432', user: 'postgres' }).success).toBe(false);
});

describe.each([
  ['MariaDB', 'mariadb', startMysql],
  ['PostgreSQL', 'postgres', startPostgres],
])('%s', (_, peer, start) => {
  const testDb = testWith(peer);
  const isMysql = peer === 'mariadb';
  let server: Awaited<ReturnType<typeof start>>;
  beforeAll(async () => {
    if (!findPeer(peer)) return;
    server = await start();
    return server.stop;
  });

  testDb.each(['port', 'socket'])('a database made through the %s works, and is dropped though in use', async (way) => {
    const [before, installation] = [await server.contents(), newInstallation()];
    const answers = way === 'port' ? server.answers : { ...server.answers, address: server.socket };
    const database = await createDatabase(installation, answers);
    expect(database.name).toMatch(/^ctk_my_notes_[\da-f]{6}$/);
    expect(database.socket).toBe(way === 'port' ? undefined : server.socket);
    await expectToHoldText(database);

    const application = await SERVERS[database.engine].connect(database);
    onTestFinished(application.close);
    await application.query("BEGIN; INSERT INTO notes VALUES ('unfinished')");
    expect(await installation.rollBack({ credentials: credentialsOf(answers) })).toEqual([]);
    expect(await server.contents()).toEqual(before);
  });

  testDb("an application's user reaches no other database, and cannot make one", async () => {
    const [mine, other] = [
      await createDatabase(newInstallation(), server.answers),
      await createDatabase(newInstallation(), server.answers),
    ];
    // In a grant of MySQL's, an underscore would match the x.
    const lookalike = mine.name.replace('_', 'x');
    for (const sql of [`CREATE DATABASE ${lookalike}`, 'CREATE USER friend']) {
      await expect(runSql(mine, sql)).rejects.toThrow(/denied/);
    }
    await expect(runSql({ ...mine, name: other.name }, 'SELECT 1')).rejects.toThrow(/denied/);
  });

  testDb('no password reaches the disk, so a later rollback asks for the login again', async () => {
    const [before, first] = [await server.contents(), newInstallation()];
    const { name, password } = await createDatabase(first, server.answers);
    first.log.log(`A script printed ${password}`);
    first.release();
    const stored = fs
      .readdirSync(first.stateFolder)
      .map((file) => fs.readFileSync(path.join(first.stateFolder, file), 'utf8'))
      .join();
    expect(stored).toContain(name);
    for (const secret of [password, '$ecret']) expect(stored).not.toContain(secret);

    const later = Installation.open(first.file, first.id);
    const { engine, address } = server.answers;
    const needed = neededLogins(later);
    expect(needed).toEqual([{ engine, address, name }]);
    expect(await later.rollBack()).toMatchObject([
      { reason: expect.stringContaining("give the administrator's login") },
    ]);
    await expect(
      checkCredentials(needed, { [engine]: { user: server.user, password: 'wrong' } }),
    ).rejects.toMatchObject({
      errors: { [`${engine}!password`]: expect.stringContaining('refused the login') },
    });
    const credentials = credentialsSchema(needed).parse(server.credentials);
    await checkCredentials(needed, credentials);
    expect(await later.rollBack({ credentials })).toEqual([]);
    expect(await server.contents()).toEqual(before);
  });

  if (isMysql) {
    testDb("the password stays out of the server's log, and meets the usual rules for one", async () => {
      await server.query("SET GLOBAL log_output = 'TABLE', general_log = 1");
      const { name, password } = await createDatabase(newInstallation(), server.answers);
      await server.query('SET GLOBAL general_log = 0');
      const logged = JSON.stringify(await server.query('SELECT argument FROM mysql.general_log'));
      expect(logged).toContain(`CREATE USER \`${name}`);
      expect(logged).not.toContain(password);

      await server.query("INSTALL SONAME 'simple_password_check'");
      onTestFinished(async () => void (await server.query("UNINSTALL SONAME 'simple_password_check'")));
      await expectToHoldText(await createDatabase(newInstallation(), server.answers));
    });
  }

  testDb('data that the operator keeps stays usable, and needs no login', async () => {
    const installation = newInstallation();
    const database = await createDatabase(installation, server.answers);
    expect(await installation.rollBack({ keepData: true })).toEqual([]);
    await expectToHoldText(database);
  });

  testDb.each(['DATABASE', 'USER'])('a %s that has the name already is neither adopted nor dropped', async (kind) => {
    const installation = newInstallation();
    await server.query(`CREATE ${kind} ${ownName(installation.id)}`);
    const before = await server.contents();
    await expect(createDatabase(installation, server.answers)).rejects.toThrow(/already a database or a user named/);
    expect(await installation.rollBack({ credentials: server.credentials })).toEqual([]);
    expect(await server.contents()).toEqual(before);
  });

  testDb.each([0, 1, 2])('a creation cut short after %i statements is undone', async (count) => {
    const [before, installation] = [await server.contents(), newInstallation()];
    const driver = SERVERS[server.answers.engine];
    const { create } = driver;
    let left = count;
    const spy = vi.spyOn(driver, 'create').mockImplementation(({ query }, ...rest) => {
      const failing = (sql) =>
        /^(CREATE|GRANT|REVOKE)/.test(sql) && left-- === 0 ? Promise.reject(new Error('Cut')) : query(sql);
      return create({ query: failing }, ...rest);
    });
    onTestFinished(() => spy.mockRestore());
    await expect(createDatabase(installation, server.answers)).rejects.toThrow('Cut');
    expect(await installation.rollBack({ credentials: server.credentials })).toEqual([]);
    expect(await server.contents()).toEqual(before);
  });

  testDb('a wrong address, password or user is an error of that field, and journals nothing', async () => {
    const plain = await createDatabase(newInstallation(), server.answers);
    const installation = newInstallation();
    vi.stubEnv('PGPASSWORD', server.password);
    onTestFinished(() => void vi.unstubAllEnvs());
    for (const [change, field, text] of [
      [{ address: `127.0.0.1:${await freePort()}` }, 'address', 'cannot be reached'],
      [{ password: 'wrong' }, 'password', 'refused the login'],
      [{ password: undefined }, 'password', 'refused the login'],
      [{ user: plain.user, password: plain.password }, 'user', 'may not manage databases'],
    ]) {
      await expect(createDatabase(installation, { ...server.answers, ...change })).rejects.toMatchObject({
        errors: { [field]: expect.stringContaining(text) },
      });
    }
    expect(installation.steps).toEqual([]);
  });

  testDb('an administrator needs only the documented rights', async () => {
    const rights = isMysql
      ? ['CREATE USER ON *.*', 'SELECT ON mysql.user', 'ALL ON `ctk%`.*'].map(
          (right) => `GRANT ${right} TO deputy@'127.0.0.1' IDENTIFIED BY 'fig' WITH GRANT OPTION`,
        )
      : ["CREATE ROLE deputy LOGIN CREATEDB CREATEROLE PASSWORD 'fig'"];
    for (const sql of rights) await server.query(sql);
    const [before, installation] = [await server.contents(), newInstallation()];
    const answers = { ...server.answers, user: 'deputy', password: 'fig' };
    await expectToHoldText(await createDatabase(installation, answers));
    expect(await installation.rollBack({ credentials: credentialsOf(answers) })).toEqual([]);
    expect(await server.contents()).toEqual(before);
  });
});
