import { expect, test } from 'vitest';
import { startAdmin } from '../../admin/index.ts';
import { startSiteAdmin } from '../support/admin.ts';
import { get } from '../support/http.ts';
import { Visitor } from '../support/visitor.ts';

const PASSWORD = 'correct horse';

async function loginPage(options) {
  const admin = await startSiteAdmin('', { password: PASSWORD, ...options });
  const visitor = new Visitor(admin.origin);
  await visitor.open('/login');
  return { ...admin, visitor, logIn: (password, path = '/login') => visitor.post(path, { user: 'admin', password }) };
}

test('no page, region or action answers without login', async () => {
  const { visitor } = await loginPage();
  for (const path of ['/', '/sites', '/sites/1/rules/1', '/changes', '/settings', '/login/../sites', '/absent']) {
    expect([path, (await visitor.fetch(path)).headers.get('location')]).toEqual([
      path,
      expect.stringMatching(/^\/login/),
    ]);
    expect((await visitor.region(path, 'screen')).text).not.toContain('<');
  }
  for (const path of [
    '/engine/start',
    '/engine/stop',
    '/changes/apply',
    '/changes/discard',
    '/edit/set',
    '/actions/sites/add',
  ]) {
    expect([path, (await visitor.post(path)).status]).toEqual([path, 401]);
  }
});

test('logging in changes the session, and leads only to a page of the admin', async () => {
  const { visitor, logIn } = await loginPage();
  const before = [...visitor.cookies.values()];
  expect((await logIn(PASSWORD, '/login?next=//elsewhere.test')).json.redirect).toBe('/');
  expect([...visitor.cookies.values()]).not.toEqual(before);
  expect((await visitor.fetch('/login?next=/sites/1')).headers.get('location')).toBe('/sites/1');
  const link = '/explain?url=http%3A%2F%2Fa.test%2Fb+c&method=GET';
  const login = (await new Visitor(visitor.origin).fetch(link)).headers.get('location');
  expect((await visitor.fetch(login)).headers.get('location')).toBe(link);
});

test('an action needs POST, the token and the right origin', async () => {
  const { visitor, logIn } = await loginPage();
  await logIn(PASSWORD);
  await visitor.open('/');
  expect((await visitor.fetch('/changes/discard')).status).toBe(405);
  expect((await visitor.post('/changes/discard', {}, { headers: { 'x-csrf-token': '' } })).status).toBe(403);
  expect((await visitor.post('/changes/discard', {}, { headers: { origin: 'http://127.0.0.1:8080' } })).status).toBe(
    403,
  );
  expect((await visitor.post('/changes/discard')).status).toBe(200);
});

test('after five wrong passwords even the right one must wait', async () => {
  const { logIn } = await loginPage();
  for (let attempt = 0; attempt < 5; attempt++) expect((await logIn('guess')).json.errors.password).toMatch(/wrong/);
  expect((await logIn(PASSWORD)).json.errors.password).toMatch(/Too many attempts/);
});

test('the link logs in once', async () => {
  const { visitor, origin, loginPath } = await loginPage();
  expect((await visitor.fetch(loginPath)).status).toBe(303);
  expect((await visitor.fetch('/')).status).toBe(200);
  const second = new Visitor(origin);
  expect((await second.fetch(loginPath)).text).toContain('has been used already');
  expect((await second.fetch('/')).status).toBe(307);
});

test('an unknown host name is refused until it is allowed', async () => {
  const { url } = await startSiteAdmin('', { hosts: ['Admin.test'] });
  const statusFor = async (host) => (await get(new URL(url).port, '/', host)).status;
  const hosts = ['localhost:9090', '[::1]', 'admin.test:443', 'rebound.test', '127.0.0.1.rebound.test'];
  expect(await Promise.all(hosts.map(statusFor))).toEqual([200, 200, 200, 403, 403]);
});

test.each([{ bind: '0.0.0.0' }, { scgi: { host: '0.0.0.0', port: 4000 } }])(
  'login cannot be off with %j',
  async (address) => {
    await expect(startAdmin({ file: 'unread.conf', password: false, ...address })).rejects.toThrow(
      /only on a loopback/,
    );
  },
);
