// biome-ignore-all lint/suspicious/noTemplateCurlyInString: ${user} is the configuration's own syntax
import fs from 'node:fs';
import { hashSync } from 'bcryptjs';
import { beforeAll, describe, expect, test } from 'vitest';
import { prepareLoginQuery } from '../../server/sql/login-query.ts';
import { findPeer, testWith } from '../support/peers.ts';
import { freePort } from '../support/ports.ts';
import { open } from './support/client.ts';
import { launch, newConfigFile } from './support/command.ts';
import { type Daemon, startFaultyServer, startMariaDb } from './support/daemons.ts';
import { basic, startGuardedSite } from './support/login.ts';
import { problemsOf } from './support/problems.ts';
import { startSite } from './support/site.ts';

const testDb = testWith('mariadb');
let mariadb: Daemon;
beforeAll(async () => {
  if (!findPeer('mariadb')) return;
  mariadb = await startMariaDb(`
    CREATE TABLE users (name VARCHAR(40), password VARCHAR(40));
    INSERT INTO users VALUES ('ada', 'lemon'), ('o''hara?', '密码'), ('twin', 'x'), ('twin', 'x'), ('new', NULL);
    CREATE TABLE notes (id INT AUTO_INCREMENT PRIMARY KEY, text TEXT);`);
  return mariadb.stop;
});

const FAULTS = [
  ['is silent', () => {}, 504],
  ['hangs up', (socket) => socket.end(), 502],
  ['sends junk', (socket) => socket.end(Buffer.from('0300000001020304', 'hex')), 502],
];

describe('the mysql validator', () => {
  const mysqlLines = (port, query = "SELECT password FROM users WHERE name = '${user}'") => `
    rule!1!auth = mysql
    rule!1!auth!methods = basic,digest
    rule!1!auth!host = 127.0.0.1
    rule!1!auth!port = ${port}
    rule!1!auth!user = web
    rule!1!auth!passwd = plum
    rule!1!auth!database = shop
    rule!1!auth!query = ${query}`;

  testDb('a login needs exactly one row, and its password', async () => {
    const site = await startGuardedSite(mysqlLines(mariadb.port));
    expect(await site.tryBasic('ada', 'lemon')).toBe(200);
    expect(await site.tryDigest({ name: "o'hara?", password: '密码' })).toBe(200);
    for (const login of [
      ['ada', 'LEMON'],
      ['twin', 'x'],
      ['new', 'null'],
      ['nobody', 'lemon'],
    ]) {
      expect(await site.tryBasic(...login)).toBe(401);
    }
  });

  for (const query of [
    'SELECT password FROM users WHERE name = ${user};',
    `SELECT BINARY password FROM users WHERE CONCAT(name, '@it''s') = '\${user}@it''s' -- it's ours`,
    'SELECT "${passwd}" FROM users WHERE name = "${user}" AND MD5(password) = MD5(\'${passwd}\')',
  ]) {
    testDb(`a name and a password stay text in: ${query}`, async () => {
      const site = await startGuardedSite(mysqlLines(mariadb.port, query));
      expect(await site.tryBasic("o'hara?", '密码')).toBe(200);
      for (const name of [
        "' UNION SELECT 'x' -- ",
        '" UNION SELECT "x" -- ',
        '0 UNION SELECT "x"',
        '\\',
        '${passwd}',
      ]) {
        expect(await site.tryBasic(name, 'x')).toBe(401);
      }
      expect(await site.tryBasic('ada', "') OR ('1")).toBe(401);
    });
  }

  for (const [hash, stored] of [
    ['md5', 'UPPER(MD5(password))'],
    ['sha1', 'SHA1(password)'],
    ['sha512', 'SHA2(password, 512)'],
  ]) {
    testDb(`passwords stored as ${hash} work with Basic, over a socket`, async () => {
      const lines = `${mysqlLines(await freePort(), `SELECT ${stored} FROM users WHERE name = '\${user}'`)}
        rule!1!auth!hash = ${hash}
        rule!1!auth!unix_socket = ${mariadb.root}/socket`;
      const site = await startGuardedSite(lines);
      expect([await site.tryBasic('ada', 'lemon'), await site.tryBasic('ada', 'melon')]).toEqual([200, 401]);
      expect((await site.get('/')).headers['www-authenticate']).toBe('Basic realm="Protected"');
      expect(await problemsOf(lines)).toMatchObject([{ severity: 'warning', key: 'vserver!1!rule!1!auth!methods' }]);
    });
  }

  testDb('logins share a connection, and an index file costs no second query', async () => {
    const counting = "SELECT CONCAT('visit', @visits := IFNULL(@visits, 0) + 1) FROM users WHERE name = '${user}'";
    const site = await startGuardedSite(`${mysqlLines(mariadb.port, counting)}\nvserver!1!directory_index = a.txt`);
    for (const visit of [1, 2, 3]) expect(await site.tryBasic('ada', `visit${visit}`, '/')).toBe(200);
  });

  testDb('a query that fails or hangs gives 503, and the next login works', async () => {
    const broken = await startGuardedSite(mysqlLines(mariadb.port, 'SELECT password FROM nowhere'));
    expect(await broken.tryBasic('ada', 'lemon')).toBe(503);
    expect(broken.read('error.log')).toContain("'shop.nowhere' doesn't exist");
    const query = "SELECT 'x' FROM DUAL WHERE SLEEP(IF('${user}' = 'slow', 20, 0)) = 0";
    const slow = await startGuardedSite(`${mysqlLines(mariadb.port, query)}\nrule!1!timeout = 2`);
    expect([await slow.tryBasic('slow', 'x'), await slow.tryBasic('ada', 'x')]).toEqual([503, 200]);
  });

  testDb('works beside slow hashes in a worker that has left its files and rights behind', async () => {
    const jail =
      process.geteuid() === 0 ? 'server!user = nobody\nserver!chroot = ROOT\nvserver!1!document_root = /www' : '';
    const place = await newConfigFile({
      files: { 'www/a.txt': 'inside', users: `bo:${hashSync('melon', 4)}` },
      config: `${mysqlLines(mariadb.port)}
        ${jail}
        rule!2!match = method
        rule!2!match!method = head
        rule!2!handler = file
        rule!2!auth = htpasswd
        rule!2!auth!methods = basic
        rule!2!auth!passwdfile = ${jail ? '' : 'ROOT'}/users`,
    });
    fs.chmodSync(place.root, 0o755);
    await launch(['-C', place.file]).serving();
    expect(await place.get('/a.txt', basic('ada', 'lemon'))).toMatchObject({ status: 200, body: 'inside' });
    expect(await place.get('/a.txt', { ...basic('bo', 'melon'), method: 'HEAD' })).toMatchObject({ status: 200 });
  });

  test.each(FAULTS)('a database that %s gives 503', async (_, behave) => {
    const { port } = await startFaultyServer(behave);
    const site = await startGuardedSite(`${mysqlLines(port)}\nrule!1!timeout = 1`);
    expect(await site.tryBasic('ada', 'lemon')).toBe(503);
    expect(site.read('error.log')).toContain(`The database at 127.0.0.1:${port} failed`);
  });

  test.each([
    ['query = SELECT password FROM `${user}`', 'query'],
    ['hsah = md5', 'hsah'],
  ])('%s is refused', async (line, key) => {
    const problems = await problemsOf(`${mysqlLines(await freePort())}\nrule!1!auth!${line}`);
    expect(problems).toMatchObject([{ severity: 'error', key: `vserver!1!rule!1!auth!${key}` }]);
  });

  test('placeholders become parameters, and other text is left alone', () => {
    expect(prepareLoginQuery("SELECT `it's`, 'a\\'b' /* ' */, 'x${user}${passwd}', ${user}")).toEqual({
      sql: "SELECT `it's`, 'a\\'b' /* ' */, CONCAT('x', ?, ?), ?",
      values: ['user', 'passwd', 'user'],
    });
  });
});

describe('dbslayer', () => {
  const pathOf = (sql) => `/db/${encodeURIComponent(sql)}`;

  async function startBridge(port, lines = '') {
    const site = await startSite({
      config: `
        source!1!type = host
        source!1!host = 127.0.0.1:${port}
        rule!2!match = directory
        rule!2!match!directory = /db
        rule!2!handler = dbslayer
        rule!2!handler!balancer = round_robin
        rule!2!handler!balancer!source!1 = 1
        rule!2!handler!user = web
        rule!2!handler!password = plum
        rule!2!handler!db = shop
        ${lines}`,
    });
    return { ...site, run: async (sql) => JSON.parse((await site.get(pathOf(sql))).body) };
  }

  testDb('gives an item for each statement, up to the first error', async () => {
    const site = await startBridge(mariadb.port);
    const results = await site.run(
      `INSERT INTO notes (text) VALUES ('é?'); SELECT * FROM notes; SELECT 1 FROM notes WHERE 0; SELEKT; SELECT 2`,
    );
    expect(results).toEqual([
      { SUCCESS: true, AFFECTED_ROWS: 1, INSERT_ID: 1 },
      { RESULT: { TYPES: ['MYSQL_TYPE_LONG', 'MYSQL_TYPE_BLOB'], HEADER: ['id', 'text'], ROWS: [[1, 'é?']] } },
      { RESULT: { TYPES: ['MYSQL_TYPE_LONG'], HEADER: ['1'], ROWS: [] } },
      { SUCCESS: false, MYSQL_ERRNO: 1064, MYSQL_ERROR: expect.stringContaining('SELEKT') },
    ]);
  });

  testDb('keeps dates and long numbers exact', async () => {
    const [{ RESULT }] = await (await startBridge(mariadb.port)).run(
      "SELECT DATE('2001-02-03'), 9007199254740993, 1.50, NULL",
    );
    expect(RESULT.ROWS).toEqual([['2001-02-03', '9007199254740993', '1.50', null]]);
  });

  testDb("one request's transaction and variables never reach the next", async () => {
    const site = await startBridge(mariadb.port);
    await site.run("SET @mine = 1; BEGIN; INSERT INTO users VALUES ('ghost', '')");
    const [{ RESULT }] = await site.run("SELECT @mine, COUNT(*) FROM users WHERE name = 'ghost'");
    expect(RESULT.ROWS).toEqual([[null, 0]]);
  });

  testDb('writes another notation', async () => {
    const site = await startBridge(mariadb.port, 'rule!2!handler!lang = php');
    expect(await site.get(pathOf('SELECT 1 AS n UNION SELECT 2'))).toMatchObject({
      headers: { 'content-type': 'application/x-php' },
      body: "array(array('RESULT' => array('TYPES' => array('MYSQL_TYPE_LONG'), 'HEADER' => array('n'), 'ROWS' => array(array(1), array(2)))))",
    });
  });

  testDb('streams a result of any size, and drops the query when the client leaves', async () => {
    const site = await startBridge(mariadb.port);
    expect((await site.run('SELECT seq FROM seq_1_to_50000'))[0].RESULT.ROWS).toHaveLength(50_000);
    const response = await open(site.port, pathOf("SELECT REPEAT('x', 1000) FROM seq_1_to_1000000000"));
    const running = async () =>
      (await site.run("SELECT 1 FROM information_schema.processlist WHERE info LIKE 'SELECT REPEAT%'"))[0].RESULT.ROWS;
    expect(await running()).toHaveLength(1);
    response.destroy();
    await expect.poll(running).toEqual([]);
  });

  testDb('passes over a source that is down', async () => {
    const site = await startBridge(
      await freePort(),
      `source!2!type = host
      source!2!host = ${mariadb.root}/socket
      rule!2!handler!balancer!source!2 = 2`,
    );
    for (const _ of [1, 2]) expect(await site.run('DO 1')).toMatchObject([{ SUCCESS: true }]);
  });

  testDb('a refused database login is 502, with the cause in the log alone', async () => {
    const site = await startBridge(mariadb.port, 'rule!2!handler!password = prune');
    expect(await site.get(pathOf('DO 1'))).toMatchObject({ status: 502, body: expect.not.stringContaining('denied') });
    expect(site.read('error.log')).toContain('Access denied');
  });

  test.each(FAULTS)('a database that %s gives a gateway error', async (_, behave, status) => {
    const database = await startFaultyServer(behave);
    const site = await startBridge(database.port, 'rule!2!timeout = 1');
    expect((await site.get(pathOf('DO 1'))).status).toBe(status);
    await expect.poll(database.openConnections).toBe(0);
  });

  test('needs a statement, a GET and a source that is up', async () => {
    const site = await startBridge(await freePort());
    expect((await site.get('/db/')).status).toBe(400);
    expect((await site.get(pathOf('DO 1'), { method: 'POST' })).status).toBe(405);
    expect((await site.get(pathOf('DO 1'))).status).toBe(503);
  });
});
