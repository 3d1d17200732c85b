// Own process: the engine remembers recent logins, and keeps a thread to check them.
// Slow hashes run in a thread, from the built files, so these need `npm run build` first.
import { execFileSync, spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { describe, expect, test, vi } from 'vitest';
import { shaCrypt } from '../../server/auth/hashes/sha-crypt.ts';
import { JobThread } from '../../server/auth/job-thread.ts';
import { RecentLogins } from '../../server/auth/recent-logins.ts';
import { findPeer, testWith } from '../support/peers.ts';
import { md5, startGuardedSite } from './support/login.ts';
import { problemsOf } from './support/problems.ts';
import { directoryRule, startSite } from './support/site.ts';

const fileLines = (validator, methods = 'basic') => `
  rule!1!auth = ${validator}
  rule!1!auth!methods = ${methods}
  rule!1!auth!passwdfile = ROOT/users`;

const output = (peer, ...args) => execFileSync(findPeer(peer), args, { encoding: 'utf8', stdio: 'pipe' }).trim();
const htpasswd = (flags, name, password) => output('htpasswd', '-nb', ...flags.split(' '), name, password);

describe('plain', () => {
  test('reads comments, a BOM, CRLF and colons, for both schemes', async () => {
    const users = '\uFEFFada:a:b \r\n#bo:melon\r\n\r\ncy:\r\nada:second';
    const site = await startGuardedSite(fileLines('plain', 'basic,digest'), { users });
    expect(await site.tryBasic('ada', 'a:b ')).toBe(200);
    expect(await site.tryDigest({ name: 'ada', password: 'a:b ' })).toBe(200);
    expect(await site.tryBasic('ada', 'second')).toBe(401);
    expect(await site.tryBasic('#bo', 'melon')).toBe(401);
    expect(await site.tryDigest({ name: 'cy', password: '' })).toBe(401);
  });

  test('a change applies to the next request, even at the same size and time', async () => {
    const site = await startGuardedSite(fileLines('plain'), { users: 'ada:lemon' });
    const file = `${site.root}/users`;
    fs.utimesSync(file, 1, 1);
    await vi.waitUntil(() => Date.now() - fs.statSync(file).ctimeMs > 150, { timeout: 15_000 });
    expect(await site.tryBasic('ada', 'lemon')).toBe(200);
    fs.writeFileSync(file, 'ada:melon');
    fs.utimesSync(file, 1, 1);
    expect([await site.tryBasic('ada', 'lemon'), await site.tryBasic('ada', 'melon')]).toEqual([401, 200]);

    fs.rmSync(file);
    expect(await site.tryBasic('ada', 'melon')).toBe(401);
    expect(site.read('error.log')).toContain(`${file} cannot be read: no such file`);
  });

  test('a missing file is a warning about the host', async () => {
    expect(await problemsOf(fileLines('plain'))).toMatchObject([{ severity: 'warning', host: true }]);
  });

  test('local_dir follows the document root, and the file itself is never served', async () => {
    const site = await startGuardedSite(
      `${fileLines('plain')}
      auth!passwdfile = .users
      auth!passwdfile_path = local_dir
      rule!2!match = directory
      rule!2!match!directory = /other
      rule!2!match!final = 0
      rule!2!document_root = ROOT/other`,
      { 'www/.users': 'ada:lemon', 'other/.users': 'ada:melon', 'other/a.txt': '' },
    );
    expect(await site.tryBasic('ada', 'lemon')).toBe(200);
    expect(await site.tryBasic('ada', 'lemon', '/other/a.txt')).toBe(401);
    expect(await site.tryBasic('ada', 'melon', '/other/a.txt')).toBe(200);
    expect(await site.tryBasic('ada', 'lemon', '/.users')).toBe(401);
  });
});

describe('htpasswd', () => {
  for (const flags of ['-m', '-s', '-d', '-p', '-B -C 4', '-2', '-5', '-5 -r 1200']) {
    testWith('htpasswd')(`admits a password stored by htpasswd ${flags}, and not its hash`, async () => {
      const line = htpasswd(flags, 'Zoë', 'pä:$ 1');
      const site = await startGuardedSite(fileLines('htpasswd'), { users: line });
      expect(await site.tryBasic('Zoë', 'pä:$ 1')).toBe(200);
      expect(await site.tryBasic('Zoë', 'pä:$ 2')).toBe(401);
      expect(await site.tryBasic('nobody', 'pä:$ 1')).toBe(401);
      expect(await site.tryBasic('Zoë', line.slice('Zoë:'.length))).toBe(flags === '-p' ? 200 : 401);
    });
  }

  testWith('openssl')('admits MD5-crypt, with a comment after it, until it is changed', async () => {
    const line = (password) => `ada:${output('openssl', 'passwd', '-1', password)}:Ada L.\n`;
    const site = await startGuardedSite(fileLines('htpasswd'), { users: line('lemon') });
    expect(await site.tryBasic('ada', 'lemon')).toBe(200);
    fs.writeFileSync(`${site.root}/users`, line('melon'));
    expect([await site.tryBasic('ada', 'lemon'), await site.tryBasic('ada', 'melon')]).toEqual([401, 200]);
  });

  testWith('openssl')('SHA-crypt agrees with OpenSSL around the block sizes', () => {
    const passwords = [1, 31, 32, 33, 63, 64, 65, 200].map((length) => 'abcdefg'.repeat(30).slice(0, length));
    for (const flags of [
      ['-5', '-salt', 's'],
      ['-6', '-salt', 'rounds=1000$sixteen.letters.'],
    ]) {
      const hashes = output('openssl', 'passwd', ...flags, ...passwords).split('\n');
      expect(passwords.map((password, index) => shaCrypt(Buffer.from(password), hashes[index]))).toEqual(hashes);
    }
  });

  test.each([
    ['$y$j9T$salt$hash', 'unknown kind'],
    ['$argon2id$v=19$m=65536,t=3,p=4$c2FsdA$aGFzaA', 'unknown kind'],
    ['{SSHA}c2FsdGVkIGhhc2g=', 'unknown kind'],
    ['$apr1$short', 'damaged'],
    ['!$6$salt$hash', 'locked'],
    ['*', 'locked'],
    [`$2y$31$${'a'.repeat(53)}`, 'cost is above 14'],
    ['$6$rounds=999999999$salt$hash', 'over 1000000 rounds'],
  ])('%s admits nobody, and the log says why', async (hash, reason) => {
    const site = await startGuardedSite(fileLines('htpasswd'), { users: `ada:${hash}` });
    expect(await site.tryBasic('ada', hash)).toBe(401);
    expect(site.read('error.log')).toContain(reason);
    expect(site.read('error.log')).not.toContain(hash);
  });

  test("refuses any path that ends in the password file's name", async () => {
    const site = await startGuardedSite(fileLines('htpasswd'), { users: 'ada:lemon', 'www/old/users': 'secret' });
    expect(await site.tryBasic('ada', 'lemon', '/old/users')).toBe(401);
  });

  test('the queue of slow hashes is bounded, and the event loop turns while it is worked off', async () => {
    const thread = await new JobThread('#dist/server/auth/hashes/thread.js').hold();
    const job = { format: 'bcrypt', password: 'p', stored: `$2y$04$${'.'.repeat(53)}` };
    let finished = 0;
    const jobs = Array.from({ length: 64 }, () => thread.run(job).then(() => finished++));
    await expect(thread.run(job)).rejects.toThrow('64 logins are already waiting');
    await new Promise(setImmediate);
    expect(finished).toBeLessThan(64);
    await Promise.all(jobs);
    await expect(thread.run({ ...job, stored: 'junk' })).rejects.toThrow('salt');
    expect(await thread.run(job)).toMatch(/^\$2y\$04\$/);
    thread.release();
  });

  test('a success is checked once, and a failure each time', async () => {
    const recent = new RecentLogins(60);
    const [right, wrong] = [vi.fn(async () => true), vi.fn(async () => false)];
    for (const _ of [1, 2]) {
      expect(await Promise.all([recent.check(['a'], right), recent.check(['a'], right)])).toEqual([true, true]);
      expect(await recent.check(['b'], wrong)).toBe(false);
    }
    expect([right.mock.calls.length, wrong.mock.calls.length]).toEqual([1, 2]);
  });
});

describe('htdigest', () => {
  const realmRule = (number, realm) => `
    rule!${number}!match = directory
    rule!${number}!match!directory = /${realm}
    rule!${number}!handler = file
    rule!${number}!auth = htdigest
    rule!${number}!auth!methods = basic,digest
    rule!${number}!auth!realm = ${realm}
    rule!${number}!auth!passwdfile = ROOT/users`;

  testWith('htdigest')("in a shared file, each realm takes its own password and refuses the other's", async () => {
    const passwords = { one: 'lemon', two: 'melon' };
    const site = await startGuardedSite(realmRule(2, 'one') + realmRule(3, 'two'), {
      users: '',
      'www/one/a': '',
      'www/two/a': '',
    });
    for (const [realm, password] of Object.entries(passwords)) {
      // Detached from any terminal, it reads the password from its input.
      const options = { input: `${password}\n${password}\n`, detached: true };
      expect(spawnSync(findPeer('htdigest'), [`${site.root}/users`, realm, 'user'], options).status).toBe(0);
    }
    for (const realm of Object.keys(passwords)) {
      for (const password of Object.values(passwords)) {
        const [uri, expected] = [`/${realm}/a`, password === passwords[realm] ? 200 : 401];
        expect(await site.tryDigest({ name: 'user', password, realm, uri })).toBe(expected);
        expect(await site.tryBasic('user', password, uri)).toBe(expected);
      }
    }
  });

  test('a realm may hold a colon, and a hash may be in capitals', async () => {
    const users = `ada:a:b:${md5('ada:a:b:lemon').toUpperCase()}`;
    const site = await startGuardedSite(`${fileLines('htdigest', 'digest')}\nauth!realm = a:b`, { users });
    expect(await site.tryDigest({ name: 'ada', password: 'lemon', realm: 'a:b' })).toBe(200);
  });
});

test.each([
  ['plain', 'auth!passwdfile = .users\nauth!passwdfile_path = local_dir'],
  ['htpasswd', 'auth!passwdfile = ROOT/www/.users'],
  ['htdigest', 'auth!passwdfile = ROOT/www/.users'],
])('no other rule of the site serves the file of %s', async (validator, lines) => {
  const config = directoryRule(10, '/private', `auth = ${validator}\nauth!methods = basic\n${lines}`);
  const site = await startSite({ config, files: { 'www/.users': 'ada:lemon', 'www/users': '' } });
  expect((await site.get('/.users')).status).toBe(404);
  expect((await site.get('/users')).status).toBe(200);
});
