// The second factor, against the codes of oathtool. The clock is set, so no test waits for a code.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import fc from 'fast-check';
import { afterEach, beforeEach, expect, onTestFinished, test, vi } from 'vitest';
import { Login } from '../../admin/access/login.ts';
import { SecondFactor } from '../../admin/access/totp.ts';
import { TotpStore, TotpStoreError } from '../../admin/access/totp-store.ts';
import { startAdmin } from '../../admin/index.ts';
import { startSiteAdmin } from '../support/admin.ts';
import { startCommand } from '../support/commands.ts';
import { tempDir } from '../support/files.ts';
import { findPeer, testWith } from '../support/peers.ts';
import { freePort } from '../support/ports.ts';
import { Visitor } from '../support/visitor.ts';

const PASSWORD = 'correct horse';
const KEY = 'GEZDGNBVGY3TQOJQGEZDGNBVGY3TQOJQ';
const oathTest = testWith('oathtool');

beforeEach(() => void vi.useFakeTimers({ toFake: ['Date'], now: 1_800_000_015_000 }));
afterEach(() => void vi.useRealTimers());

const wait = (seconds) => vi.setSystemTime(Date.now() + seconds * 1000);

function codeOf(key, steps = 0) {
  const time = `@${Date.now() / 1000 + steps * 30}`;
  return execFileSync(findPeer('oathtool'), ['--totp', '-b', '-N', time, key], { encoding: 'utf8' }).trim();
}

async function logIn({ url }, fields = {}) {
  const visitor = new Visitor(url.slice(0, -1));
  await visitor.open('/login');
  const { status, json } = await visitor.post('/login', { user: 'admin', password: PASSWORD, ...fields });
  return Object.assign(visitor, { answer: { status, json } });
}

const isIn = async (visitor) => (await visitor.open('/account')).status === 200;

async function offeredKey(visitor) {
  await visitor.open('/account');
  await visitor.post('/account/totp/new');
  return /id="totp-key">(.*?)</.exec((await visitor.open('/account')).text)[1];
}

async function enrolled(options) {
  const admin = await startSiteAdmin('', { password: PASSWORD, ...options });
  const [owner, other] = [await logIn(admin), await logIn(admin)];
  const key = await offeredKey(owner);
  await owner.post('/account/totp/on', { code: codeOf(key) });
  return { admin, owner, other, key, store: `${admin.file}.admin/totp.json` };
}

function loginWithKey(file = `${tempDir()}/c.conf`) {
  const login = new Login(PASSWORD, new SecondFactor(new TotpStore(file), KEY));
  let clients = 0;
  return (code, password = PASSWORD) => login.attempt(`client ${clients++}`, 'admin', password, code);
}

oathTest('enrolling keeps the key private, ends other sessions, and leaves no way in without a code', async () => {
  const { admin, owner, other, key, store } = await enrolled();
  expect(fs.statSync(store).mode & 0o777).toBe(0o600);
  expect(JSON.parse(fs.readFileSync(store))).toEqual({
    version: 1,
    key: key.replaceAll(' ', ''),
    lastStep: 60_000_000,
  });
  expect([await isIn(owner), await isIn(other), await isIn(await logIn(admin))]).toEqual([true, false, false]);
  expect((await owner.open('/account')).text).not.toContain(key);

  expect((await other.fetch(admin.loginPath)).text).toContain('A link cannot log in');
  expect(await isIn(other)).toBe(false);
  expect(await isIn(await logIn(admin, { code: codeOf(key) }))).toBe(false);
  expect(await isIn(await logIn(admin, { code: codeOf(key, 1) }))).toBe(true);
});

test('a key that no code confirms changes nothing', async () => {
  const admin = await startSiteAdmin('', { password: PASSWORD });
  const owner = await logIn(admin);
  await offeredKey(owner);
  expect((await owner.post('/account/totp/on', { code: '12345' })).json.errors.code).toMatch(/wrong/);
  expect(await isIn(await logIn(admin))).toBe(true);
});

oathTest('turning it off takes a fresh code, and brings no old session back', async () => {
  const { admin, owner, other, key } = await enrolled();
  await owner.open('/account');
  for (const code of ['', codeOf(key)]) expect((await owner.post('/account/totp/off', { code })).status).toBe(422);
  await owner.post('/account/totp/off', { code: codeOf(key, 1) });
  expect([await isIn(owner), await isIn(other), await isIn(await logIn(admin))]).toEqual([true, false, true]);
});

oathTest('a wrong password and a wrong code look the same, and five of them make a client wait', async () => {
  const admin = await startSiteAdmin('', { password: PASSWORD, totp: KEY });
  expect(admin.loginPath).toBeUndefined();
  const { answer } = await logIn(admin, { password: 'guess', code: codeOf(KEY) });
  for (const code of ['', '000000', 'abcdef', '１２３４５６'])
    expect((await logIn(admin, { code })).answer).toEqual(answer);
  expect((await logIn(admin, { code: codeOf(KEY) })).answer.json.errors.password).toMatch(/Too many/);
  wait(61);
  expect(await isIn(await logIn(admin, { code: codeOf(KEY) }))).toBe(true);
  expect(fs.readFileSync(`${admin.file}.admin/totp.json`, 'utf8')).not.toContain(KEY);
});

oathTest('a code may be one step off, and works once, also after a restart', () => {
  const file = `${tempDir()}/c.conf`;
  const attempt = loginWithKey(file);
  const verdicts = [-2, 2, -1, -1, 0, 1, 0].map((steps) => attempt(codeOf(KEY, steps)));
  expect(verdicts).toEqual(['wrong', 'wrong', 'accepted', 'wrong', 'accepted', 'accepted', 'wrong']);
  const restarted = loginWithKey(file);
  wait(30);
  expect([restarted(codeOf(KEY)), restarted(codeOf(KEY, 1).replace(/.../, '$& '))]).toEqual(['wrong', 'accepted']);
});

oathTest('ten wrong codes from any addresses stop all codes for a while, but only with the password', () => {
  const attempt = loginWithKey();
  for (let guess = 0; guess < 20; guess++) attempt('000000', 'guess');
  expect(attempt(codeOf(KEY))).toBe('accepted');
  for (let guess = 0; guess < 10; guess++) attempt('000000');
  wait(14 * 60);
  expect(attempt(codeOf(KEY))).toBe('wrong');
  wait(60);
  expect(attempt(codeOf(KEY))).toBe('accepted');
});

oathTest('a store that cannot be understood lets nobody in, and is left as it is', async () => {
  const { admin, owner, store } = await enrolled();
  for (const [text, reason] of [
    ['', /damaged/],
    ['{"version":1,"lastStep":0}', /damaged/],
    ['{"version":2}', /newer version/],
  ]) {
    fs.writeFileSync(store, text);
    expect([(await owner.fetch('/')).status, (await logIn(admin)).answer.status]).toEqual([503, 503]);
    await expect(startAdmin({ file: admin.file })).rejects.toThrow(reason);
    expect(fs.readFileSync(store, 'utf8')).toBe(text);
  }
});

test('property: a store that is cut short is never taken for one that is off', () => {
  const store = new TotpStore(`${tempDir()}/c.conf`);
  store.update(() => ({ key: KEY, lastStep: 7 }));
  const whole = fs.readFileSync(store.path, 'utf8').trim();
  const isRefused = (length) => {
    fs.writeFileSync(store.path, whole.slice(0, length));
    expect(() => store.read()).toThrow(TotpStoreError);
  };
  fc.assert(fc.property(fc.nat(whole.length - 1), isRefused));
});

oathTest('--reset-totp recovers from a lost phone, and ends the sessions of a running admin', async () => {
  const { admin, owner } = await enrolled();
  const command = startCommand('ctk-admin', ['-C', admin.file, '--reset-totp']);
  expect([await command.closed, command.output()]).toEqual([0, expect.stringContaining('second factor is off')]);
  expect([await isIn(owner), await isIn(await logIn(admin))]).toEqual([false, true]);
});

oathTest('an admin that is given a link to the file asks for the code too', async () => {
  const { admin } = await enrolled();
  fs.symlinkSync(admin.file, `${admin.root}/link.conf`);
  const second = await startAdmin({ file: `${admin.root}/link.conf`, port: await freePort(), password: PASSWORD });
  onTestFinished(() => second.close());
  expect(await isIn(await logIn(second))).toBe(false);
});

oathTest("the API's token needs no code, and opens no page", async () => {
  const { admin } = await enrolled({ token: 'a long token' });
  const [program, headers] = [new Visitor(admin.origin), { authorization: 'Bearer a long token' }];
  expect((await program.fetch('/api/config', { headers })).status).toBe(200);
  expect((await program.fetch('/account', { headers })).status).toBe(307);
});

test.each([
  [{ totp: '' }, /Base32/],
  [{ totp: 'JBSWY3DPEHPK3PXP' }, /26 to 128/],
  [{ totp: `${KEY}1` }, /Base32/],
  [{ totp: KEY, password: false }, /needs login/],
])('the admin does not start with %j', async (options, reason) => {
  await expect(startAdmin({ file: 'unread.conf', ...options })).rejects.toThrow(reason);
});
