import { execFileSync, spawnSync } from 'node:child_process';
import fs from 'node:fs';
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { rewriteFile } from '../../admin/passwords/disk.ts';
import { addUser, changePassword, listUsers, removeUser } from '../../admin/passwords/file.ts';
import { Config } from '../../ctk/index.ts';
import { PasswordText, serve } from '../../server/index.ts';
import { request } from '../server/support/client.ts';
import { basic, md5 } from '../server/support/login.ts';
import { visitAdmin } from '../support/admin-in-process.ts';
import { tempDir } from '../support/files.ts';
import { findPeer, testWith } from '../support/peers.ts';

const USERS = '/sites/1/rules/1/users';
const SHA_OF_PLUM = '{SHA}1qN+5MDxI3e1gQHbsIMlYCAbbYY=';
const NO_CONFIG = new Config();

async function guarded(format, files, lines = '') {
  const own = `auth = ${format}\nauth!methods = basic\nauth!realm = Staff\nauth!passwdfile = {root}/users\n${lines}`;
  const admin = await visitAdmin(own.replace(/^auth/gm, 'vserver!1!rule!1!auth'), files);
  return { ...admin, stored: (name = 'users') => fs.readFileSync(`${admin.root}/${name}`, 'latin1') };
}

async function add(page, Name, Password) {
  await page.click('Add user');
  await page.dialog('Add user').submit({ Name, Password });
}

test.each(['htpasswd', 'htdigest', 'plain'])('each change to a %s file counts at the next request', async (format) => {
  const { open, draft, file, port, stored, read, text } = await guarded(format);
  const server = await serve(Config.load(file));
  onTestFinished(() => server.close());
  const logIn = async (password) => (await request(port, '/', basic('añe', password))).status;

  const page = await open(USERS);
  expect(page.text).toMatch(/bypass the draft.*creates the file/s);
  await add(page, 'añe', 'plum: ü ');
  expect([await logIn('plum: ü '), await logIn('plum: ü')]).toEqual([200, 401]);
  expect(page.source).not.toContain(
    stored()
      .trim()
      .split(':')
      .at(format === 'plain' ? 1 : -1),
  );

  await page.click('añe');
  await page.submit({ 'New password': 'quince' });
  expect([await logIn('plum: ü '), await logIn('quince')]).toEqual([401, 200]);

  await page.click('añe');
  await page.click('Remove');
  await page.dialog('Remove this user?').click('Remove');
  expect([await logIn('quince'), stored(), draft.config.hasChanged(), read()]).toEqual([401, '', false, text]);
});

testWith('htpasswd', 'htdigest')("Apache's tools agree with what is written", async () => {
  const root = tempDir({ theirs: '' });
  const longest = 'ñ'.repeat(36);
  await addUser(NO_CONFIG, { path: `${root}/basic`, format: 'htpasswd' }, 'n'.repeat(128), longest);
  const verify = (password) =>
    spawnSync(findPeer('htpasswd'), ['-vb', `${root}/basic`, 'n'.repeat(128), password]).status;
  expect([verify(longest), verify(`${longest.slice(1)}ò`)]).toEqual([0, 3]);

  await addUser(NO_CONFIG, { path: `${root}/ours`, format: 'htdigest', realm: 'The staff' }, 'añe', 'plüm');
  execFileSync(findPeer('htdigest'), [`${root}/theirs`, 'The staff', 'añe'], {
    input: 'plüm\nplüm\n',
    detached: true,
    stdio: 'pipe',
  });
  expect(fs.readFileSync(`${root}/ours`, 'utf8')).toBe(fs.readFileSync(`${root}/theirs`, 'utf8'));
});

test('comments, other realms, line ends, stray bytes and the mode survive, and duplicates go too', async () => {
  const line = (name, realm, password) => `${name}:${realm}:${md5(name, realm, password)}`;
  const kept = `\xef\xbb\xbf# caf\xe9\r\n\r\n${line('ane', 'Other', 'a')}\r\n`;
  const before = `${kept}${line('ane', 'Staff', 'a')}\r\n${line('ane', 'Staff', 'b')}\r\n${line('jon', 'Staff', 'c')}`;
  const path = `${tempDir({ users: Buffer.from(before, 'latin1') })}/users`;
  const file = { path, format: 'htdigest', realm: 'Staff' };
  fs.chmodSync(path, 0o664);

  removeUser(NO_CONFIG, file, 'ane');
  await changePassword(NO_CONFIG, file, 'jon', 'd');
  await addUser(NO_CONFIG, file, 'eva', 'e');
  expect(fs.readFileSync(path, 'latin1')).toBe(
    `${kept}${line('jon', 'Staff', 'd')}\r\n${line('eva', 'Staff', 'e')}\r\n`,
  );
  expect(fs.statSync(path).mode & 0o777).toBe(0o664);
});

test('a user whose name is not UTF-8 gets a new password, and keeps the note after the hash', async () => {
  const { open, stored } = await guarded('htpasswd', {
    users: Buffer.from(`jos\xe9:${SHA_OF_PLUM}:Sales\n`, 'latin1'),
  });
  const page = await open(USERS);
  expect([page.table()[1][1], page.source.includes(SHA_OF_PLUM.slice(5, 15))]).toEqual(['SHA-1, weak', false]);
  await page.click('jos\ufffd');
  await page.submit({ 'New password': 'quince' });
  expect(stored()).toMatch(/^jos\xe9:\$2y\$10\$\S{53}:Sales\n$/);
});

test.runIf(process.getuid() === 0)(
  "a new file is private to the server's user, inside the chroot, and stays so",
  async () => {
    const root = tempDir();
    const config = Config.parse(`server!user = 4242\nserver!group = 4343\nserver!chroot = ${root}\n`);
    const file = { path: '/../etc/web/users', format: 'plain' };
    await addUser(config, file, 'ane', 'plum');
    await addUser(Config.parse(`server!chroot = ${root}\n`), file, 'jon', 'plum');
    expect(fs.statSync(`${root}/etc/web/users`)).toMatchObject({ uid: 4242, gid: 4343, mode: 0o100600 });
    expect(fs.statSync(`${root}/etc/web`).mode & 0o001).toBe(1);
  },
);

test.each([
  ['eve:x', 'plum', 'name', /colon/],
  ['eve\nroot', 'plum', 'name', /line break/],
  ['#eve', 'plum', 'name', /start with/],
  ['ane', 'plum', 'name', /already/],
  ['eve', 'plum\nroot:x', 'password', /line break/],
  ['eve', '', 'password', /Enter/],
  ['eve', 'ñ'.repeat(37), 'password', /72 bytes/],
])('%j with %j is refused under the %s', async (name, password, field, message) => {
  const path = `${tempDir({ users: 'ane:plum\n' })}/users`;
  await expect(addUser(NO_CONFIG, { path, format: 'htpasswd' }, name, password)).rejects.toMatchObject({
    errors: { [field]: expect.stringMatching(message) },
  });
  expect(fs.readFileSync(path, 'utf8')).toBe('ane:plum\n');
});

test('whatever name and password are accepted add one user, whose removal restores the file', async () => {
  const piece = fc.constantFrom('a', 'é', ':', '#', ' ', '\n', '\r', '\0', '\ufeff', '\u2028', '$', '1', '\udc80');
  const typed = fc.string({ unit: fc.oneof({ arbitrary: fc.constant('b'), weight: 3 }, piece), maxLength: 6 });
  await fc.assert(
    fc.asyncProperty(fc.constantFrom('plain', 'htdigest'), typed, typed, async (format, name, password) => {
      const before = Buffer.from('# Staff\r\n');
      const text = new PasswordText(format, 'Staff', before);
      fc.pre(!text.nameFault(name) && !text.passwordFault(password));
      const after = new PasswordText(format, 'Staff', text.withEntry(name, await text.entryFor(name, password)));
      expect([after.users().map((user) => user.name), after.without(name)]).toEqual([[name], before]);
    }),
  );
});

test.each([
  ['htpasswd', 'hidden:x:0:0:root:/root:/bin/sh\n', /system's accounts/],
  ['plain', 'hidden:*:19000:0:99999:7:::\n', /system's accounts/],
  ['plain', 'hidden: value\n', /line 1 is not/],
  ['plain', `hidden:${SHA_OF_PLUM}\n`, /line 1 is not/],
  ['htpasswd', 'hidden:plum\n-----BEGIN KEY-----\n', /line 2 is not/],
  ['htpasswd', `hidden:Staff:${md5('x')}\n`, /line 1 is not/],
  ['htdigest', 'hidden:plum\n', /line 1 is not/],
])('as a %s file, %j is neither shown nor changed', async (format, users, reason) => {
  const { open, root, stored } = await guarded(format, { users: '' });
  const stale = await open(USERS);
  fs.writeFileSync(`${root}/users`, users);
  await add(stale, 'eve', 'plum');
  const { text } = await open(USERS);
  expect([text, stored()]).toEqual([expect.stringMatching(reason), users]);
  expect(text).not.toMatch(/hidden|Add user/);
});

test('a link, a pipe, a folder and a way out of the document root are refused', () => {
  const root = tempDir({ 'private/users': 'ane:plum\n', 'www/': '' });
  fs.symlinkSync(`${root}/private/users`, `${root}/link`);
  fs.symlinkSync(`${root}/private`, `${root}/www/out`);
  execFileSync('mkfifo', [`${root}/pipe`]);
  const reasons = { link: 'symbolic link', pipe: 'not a regular', www: 'not a regular', 'www/out/users': 'outside' };
  for (const [name, reason] of Object.entries(reasons)) {
    const file = { path: `${root}/${name}`, format: 'plain', within: name.includes('/') ? `${root}/www` : undefined };
    const refusal = expect.objectContaining({ description: expect.stringContaining(reason) });
    expect(() => listUsers(NO_CONFIG, file)).toThrow(refusal);
    expect(() => removeUser(NO_CONFIG, file, 'ane')).toThrow(refusal);
  }
});

test('a hand edit during a write is kept, and so are two users added at once', async () => {
  const root = tempDir({ users: 'ane:plum\n' });
  const [path, handEdits] = [`${root}/users`, ['jon:fig\n']];
  rewriteFile(path, (bytes) => {
    for (const line of handEdits.splice(0)) fs.appendFileSync(path, line);
    return Buffer.concat([bytes, Buffer.from('eva:lime\n')]);
  });
  await Promise.all(['a', 'b'].map((name) => addUser(NO_CONFIG, { path, format: 'plain' }, name, 'x')));
  expect([fs.readFileSync(path, 'utf8'), fs.readdirSync(root)]).toEqual([
    'ane:plum\njon:fig\neva:lime\na:x\nb:x\n',
    ['users'],
  ]);
});

test('a page left open does not write to the file that the rule names by now, and a new page says it is unsaved', async () => {
  const { open, draft, root, stored } = await guarded('plain', { users: '', other: '' });
  const page = await open(USERS);
  draft.config.set('vserver!1!rule!1!auth!passwdfile', `${root}/other`);
  await add(page, 'eve', 'plum');
  expect([stored(), stored('other'), page.text]).toEqual(['', '', expect.stringContaining('Reload the page')]);
  expect((await open(USERS)).text).toContain('until you save');
});

test('a file below the document root is found there, and a long list is paged and filtered', async () => {
  const users = Array.from({ length: 120 }, (_, n) => `<i>${n}:plum\n`).join('');
  const lines = 'auth!passwdfile = .users\nauth!passwdfile_path = local_dir\nauth!users = <i>11';
  const { open } = await guarded('plain', { 'www/.users': users }, lines);
  expect((await open(USERS)).table()).toHaveLength(26);
  const names = (await open(`${USERS}?q=%3E11`)).table().map(([name]) => name);
  expect(names.slice(1, 3)).toEqual(['<i>11', expect.stringMatching(/<i>110\s*Not admitted/)]);
});
