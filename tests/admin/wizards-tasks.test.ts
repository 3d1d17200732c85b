import { X509Certificate } from 'node:crypto';
import fs from 'node:fs';
import { describe, expect, test } from 'vitest';
import { startHttpBackend } from '../server/support/backends.ts';
import { connectTls } from '../server/support/client.ts';
import { directoryRule, siteLines } from '../server/support/site.ts';
import { freePort } from '../support/ports.ts';
import { expectAnswers, login, startWizards } from './support/wizards.ts';

const files = { 'www/staff/a.txt': 'a', 'www/staff/b.png': 'b', 'www/staff/pay/c.txt': 'c', 'other/d.txt': 'd' };
const ane = { 'User name': 'ane', Password: 'plum' };
const ruleCount = ({ draft }) => draft.config.keys('vserver!1!rule').length;

/** A password that is written in the configuration, for the user `old`. */
const OLD_LOGIN =
  'auth = authlist\nauth!methods = basic\nauth!realm = Old\nauth!list!1!user = old\nauth!list!1!password = pear';
const onDefaultRule = (lines) => lines.replace(/^/gm, 'rule!1!');
const FINAL_IMAGES = 'rule!90!match = extensions\nrule!90!match!extensions = png\nrule!90!handler = file';

describe('a password', () => {
  test('covers its directory, whatever rules are higher or come later', async () => {
    const site = await startWizards({ files, config: FINAL_IMAGES });
    await site.run('password', { Directory: 'staff/', ...ane });
    await site.run('static', { Directory: '/staff/more', Folder: 'ROOT/other' });
    await site.run('streaming', { Extensions: 'txt' });
    await expectAnswers(site, { '/': 'home', '/staff/a.txt': 401, '/staff/b.png': 401, '/staff/more/d.txt': 401 });
    await expectAnswers(site, { '/staff/b.png': 'b', '/staff/more/d.txt': 'd' }, login('ane:plum'));
  });

  test('and a maintenance page cover the spellings that applications take for the same path', async () => {
    const [site, { address }] = [await startWizards(), await startHttpBackend((_, response) => response.end('app'))];
    await site.run('java', { Directory: '/', 'Application address': address });
    await site.run('password', { Directory: '/staff', ...ane });
    await site.run('maintenance', { Directory: '/shop' });
    await expectAnswers(site, {
      '/STAFF/a': 401,
      '/staff;a': 401,
      '/staff;a/b': 401,
      '/;a/staff/': 400,
      '/staffs': 'app',
    });
    await expectAnswers(site, { '/Shop': 503, '/shop;a': 503, '/shops': 'app' });
    await expectAnswers(site, { '/staff': 'app', '/staff?a': 'app' }, login('ane:plum'));
  });

  test('leaves the redirections of its directory as they were', async () => {
    const lines = [
      'match = request',
      'match!request = ^/staff/old/(.*)',
      'handler = redir',
      'handler!rewrite!1!substring = /new/$1',
    ];
    const site = await startWizards({ files, config: lines.map((line) => `rule!20!${line}`).join('\n') });
    await site.run('password', { Directory: '/staff', ...ane });
    const target = async (path) => (await site.get(path, login('ane:plum'))).headers.location;
    expect([await target('/staff/old/a'), await target('/staff')]).toEqual(['/new/a', '/staff/']);
  });

  test('is a hash in a private file, and changing it leaves the live one alone', async () => {
    const site = await startWizards({ files });
    await site.run('password', { Directory: '/staff', ...ane });
    const live = site.draft.config.get('vserver!1!rule!11!auth!passwdfile');
    const text = fs.readFileSync(live, 'utf8');
    expect([text.includes('plum'), fs.statSync(live).mode & 0o777]).toEqual([false, 0o600]);

    await site.run('password', { Directory: '/staff', 'User name': 'jon', Password: 'fig' });
    await site.run('password', { Directory: '/staff', 'User name': 'ane', Password: 'lime' });
    expect([fs.readFileSync(live, 'utf8'), ruleCount(site)]).toEqual([text, 2]);
    for (const [pair, answer] of Object.entries({ 'ane:plum': 401, 'ane:lime': 'a', 'jon:fig': 'a' })) {
      await expectAnswers(site, { '/staff/a.txt': answer }, login(pair));
    }
  });

  test.each(['match!final = 0', 'handler = file'])('does not open a deeper one with %s', async (kind) => {
    const config = directoryRule(20, '/staff/pay', `${kind}\n${OLD_LOGIN}\nauth!users = old`);
    const site = await startWizards({ files, config });
    await site.run('password', ane);
    const rules = ruleCount(site);
    await site.run('password', ane);
    expect(ruleCount(site)).toBe(rules);
    await expectAnswers(site, { '/': 'home', '/staff/pay/c.txt': 401 }, login('ane:plum'));
    await expectAnswers(site, { '/': 401, '/staff/pay/c.txt': 'c' }, login('old:pear'));
  });

  test('is refused if a site could send its file', async () => {
    const site = await startWizards({ config: `${siteLines(2, 'wide')}\nvserver!2!document_root = ROOT` });
    expect(await site.refusal('password', ane)).toMatch(/inside the document root/);
    expect(fs.existsSync(`${site.file}.files`)).toBe(false);
  });

  test.runIf(process.getuid() === 0)("belongs to the server's user, who must be able to reach it", async () => {
    const site = await startWizards({ config: 'server!user = nobody' });
    expect(await site.refusal('password', ane)).toContain(`may not enter ${site.root}`);
    fs.chmodSync(site.root, 0o711);
    const page = await site.visitor.open('/wizards/password');
    await page.submit(ane);
    expect(fs.statSync(site.draft.config.get('vserver!1!rule!11!auth!passwdfile')).uid).not.toBe(0);
  });
});

describe('a new directory', () => {
  const more = { Directory: '/staff/more', Folder: 'ROOT/other' };

  test.each([
    ['a password on the default rule', onDefaultRule(OLD_LOGIN), 401],
    ['a final rule with a password', directoryRule(2, '/staff', `handler = file\n${OLD_LOGIN}`), 401],
    ['an address list', directoryRule(2, '/staff', 'match!final = 0\nallow_from = 192.0.2.1'), 403],
    ['HTTPS only', onDefaultRule('only_secure = 1'), 426],
    [
      'a refusal below a final rule',
      'rule!2!match = extensions\nrule!2!match!extensions = txt\nrule!2!handler = custom_error\nrule!2!handler!error = 410',
      410,
    ],
  ])('stays behind %s', async (_, lines, status) => {
    const site = await startWizards({ files, config: `${FINAL_IMAGES}\n${lines}` });
    await site.run('static', more);
    await expectAnswers(site, { '/staff/more/d.txt': status });
  });

  test('wins over wider rules, and leaves deeper ones above it', async () => {
    const { address } = await startHttpBackend((_, response) => response.end('api'));
    const site = await startWizards({ files, config: FINAL_IMAGES.replaceAll('90', '2') });
    await site.run('proxy', { Directory: '/a.b (c)/api', 'Application address': address });
    await site.run('static', { Directory: '/a.b (c)', Folder: 'ROOT/other' });
    await site.run('proxy', { Directory: '/two', 'Application address': address });
    await expectAnswers(site, { '/a.b%20(c)/api/x.png': 'api', '/a.b%20(c)/d.txt': 'd', '/staff/b.png': 'b' });
    expect(site.draft.config.keys('source')).toEqual(['1']);
  });

  test.each([
    [directoryRule(2, '/staff', 'handler = custom_error\nhandler!error = 403'), more, /refuses every request/],
    [`${FINAL_IMAGES}\n${directoryRule(2, '/staff/more/x', 'handler = file')}`, more, /would hide/],
    [
      directoryRule(2, '/staff', `match!final = 0\n${OLD_LOGIN}`),
      { Directory: '/open', Folder: 'ROOT/www/staff/pay' },
      /another way/,
    ],
    [
      directoryRule(2, '/staff', `match!final = 0\n${OLD_LOGIN}`),
      { Directory: '/open', Folder: 'ROOT/www' },
      /another way/,
    ],
    [
      `rule!2!match = exists\nrule!2!match!match_any = 1\nrule!2!handler = file\n${onDefaultRule(OLD_LOGIN)}`,
      more,
      /get past/,
    ],
  ])('is refused where it cannot be safe (%#)', async (config, answers, reason) => {
    expect(await (await startWizards({ files, config })).refusal('static', answers)).toMatch(reason);
  });
});

test('a wrong answer is named, and changes nothing', async () => {
  const site = await startWizards({ files });
  const host = { 'Host name': 'a.test' };
  for (const [wizard, answers, reason] of [
    ['static', { 'Host name': 'a.test:80', Folder: 'ROOT/other' }, /no port or path/],
    ['static', { ...host, Folder: 'other' }, /full path/],
    ['static', { ...host, Folder: 'ROOT/absent' }, /no folder/],
    ['static', { ...host, Folder: 'ROOT' }, /holds the web server's configuration/],
    ['static', { Directory: '/a/../b', Folder: 'ROOT/other' }, /starts with a dot/],
    ['proxy', { ...host, 'Application address': `localhost:${site.port}` }, /this web server itself/],
    ['proxy', { ...host, 'Application address': `/${'x'.repeat(200)}` }, /would refuse source!1!host/],
    ['node', { ...host, 'Project folder': 'ROOT/other' }, /No script/],
    ['laravel', { ...host, 'Project folder': 'ROOT/other' }, /no public\/index.php/],
    ['redirect', { ...host, 'Redirect to': 'https://a.test/x' }, /for ever/],
    ['redirect', { Directory: '/a', 'Redirect to': '/a/b' }, /for ever/],
    ['https', {}, /not set up/],
    ['hotlinking', {}, /no host name/],
    ['password', { 'User name': 'a:b', Password: 'plum' }, /colon|":"/],
  ]) {
    expect(await site.refusal(wizard, answers)).toMatch(reason);
  }
  expect(fs.existsSync(`${site.file}.files`)).toBe(false);
});

test('a self-signed certificate turns HTTPS on, and the redirection comes before a password', async () => {
  const [site, port, { address }] = [await startWizards(), await freePort(), await startHttpBackend()];
  const { config } = site.draft;
  const on = { Site: 'shop.test' };
  await site.run('proxy', { 'Host name': 'Shop.test, *.shop.test', 'Application address': address });
  await site.run('certificate', { ...on, 'HTTPS port': port });
  const [chain, key] = ['file', 'key_file'].map((name) => config.get(`vserver!11!ssl_certificate_${name}`));
  expect(new X509Certificate(fs.readFileSync(chain)).subjectAltName).toBe('DNS:shop.test, DNS:*.shop.test');
  expect([fs.statSync(key).mode & 0o777, config.get('server!bind!2!interface')]).toEqual([0o600, '127.0.0.1']);
  const ask = async (servername, file) => {
    const connection = await connectTls(port, { servername, ca: fs.readFileSync(file) });
    connection.write(`GET / HTTP/1.0\r\nHost: ${servername}\r\n\r\n`);
    return connection.closed;
  };
  expect(await ask('shop.test', chain)).toContain('"x-forwarded-proto":"https"');

  await site.run('https', on);
  await site.run('password', { ...on, ...ane });
  await site.run('https', on);
  expect(config.keys('vserver!11!rule')).toHaveLength(3);
  expect((await site.get('/a%20b?c', { host: 'shop.test' })).headers.location).toBe(
    `https://shop.test:${port}/a%20b?c`,
  );
  await site.run('https', { ...on, 'Browsers remember it (HSTS)': true });
  expect(await ask('shop.test', chain)).toMatch(/ 401 .*Strict-Transport-Security: max-age=31536000\r/s);

  await site.run('certificate', { Names: 'own.test, 127.0.0.1' });
  const own = config.get('vserver!1!ssl_certificate_file');
  expect(await ask('own.test', own)).toMatch(/home$/);
  const existing = { Certificate: 'existing', 'Certificate file': chain };
  expect(await site.refusal('certificate', { ...existing, 'Key file': own.replace(/crt$/, 'key') })).toMatch(/another/);
  await site.run('certificate', { ...existing, 'Key file': key });
  expect([config.get('vserver!1!ssl_certificate_file'), config.keys('server!bind')]).toEqual([chain, ['1', '2']]);
});

test("other sites' pages cannot embed images", async () => {
  const site = await startWizards({ files: { ...files, 'www/no.png': 'no' }, config: FINAL_IMAGES });
  const on = (Referer) => site.get('/staff/b.png', { headers: Referer && { Referer } });
  const allowed = { 'Allowed hosts': 'a.test *.b.test' };
  await site.run('hotlinking', allowed);
  for (const page of [undefined, 'https://a.test/x', 'http://www.b.test:8080/'])
    expect((await on(page)).body).toBe('b');
  for (const page of ['https://axtest/', 'https://a.test.c.test/', 'https://c.test/x.b.test/']) {
    expect((await on(page)).status).toBe(403);
  }
  await site.run('hotlinking', { ...allowed, 'Others get': 'pixel' });
  expect((await on('https://c.test/')).headers['content-type']).toBe('image/gif');
  await site.run('hotlinking', { ...allowed, 'Others get': 'redirect', 'Its address': '/no.png' });
  expect([(await on('https://c.test/')).headers.location, ruleCount(site)]).toEqual(['/no.png', 3]);
  await expectAnswers(site, { '/no.png': 'no' }, { headers: { Referer: 'https://c.test/' } });
});

test("caching gives files a lifetime, and leaves an application's answers their own", async () => {
  const { address } = await startHttpBackend((_, response) => response.setHeader('Cache-Control', 'private').end());
  const site = await startWizards({ files: { ...files, 'other/e.png': 'e', 'www/a.css': 'css' } });
  const header = async (path, name = 'cache-control') => (await site.get(path)).headers[name];
  await site.run('static', { Directory: '/more', Folder: 'ROOT/other' });
  await site.run('caching', { Directory: '/staff', For: 'An hour' });
  await site.run('caching', {});
  await site.run('proxy', { Directory: '/app', 'Application address': address });
  const rules = ruleCount(site);
  await site.run('caching', { For: 'A day' });
  expect(ruleCount(site)).toBe(rules);
  expect(await Promise.all(['/staff/b.png', '/more/e.png', '/app/me.png', '/'].map((path) => header(path)))).toEqual([
    'max-age=3600',
    'max-age=86400',
    'private',
    undefined,
  ]);
  await site.run('caching', { Keep: 'text' });
  expect([await header('/a.css', 'x-cache'), await header('/a.css', 'x-cache')].join()).toMatch(/^MISS.*HIT/);
});

test('the front-line cache answers until it is purged, and the usual files come from disk', async () => {
  let asked = 0;
  const { address } = await startHttpBackend(({ method }, response) =>
    response.setHeader('Cache-Control', 'max-age=60').end(method === 'GET' ? String(++asked) : 'passed on'),
  );
  const site = await startWizards({ files: { 'www/robots.txt': 'robots' } });
  await site.run('proxy', { Directory: '/', 'Application address': address });
  for (const wizard of ['usual-files', 'flcache', 'usual-files', 'flcache']) await site.run(wizard, {});
  expect(ruleCount(site)).toBe(5);
  await expectAnswers(site, { '/a': '1', '/robots.txt': 'robots' });
  await expectAnswers(site, { '/a': 'passed on' }, { method: 'PURGE', from: '127.0.0.2' });
  await expectAnswers(site, { '/a': '1' });
  await expectAnswers(site, { '/a': '' }, { method: 'PURGE' });
  await expectAnswers(site, { '/a': '2' });
});

test('streaming lets a player start in the middle of a file', async () => {
  const site = await startWizards({ files: { 'films/a.flv': '0123456789', 'www/b.flv': '0123456789' } });
  await site.run('static', { Directory: '/films', Folder: 'ROOT/films' });
  for (const answers of [{ Directory: '/films' }, {}, { Directory: '/films' }]) await site.run('streaming', answers);
  for (const path of ['/films/a.flv', '/b.flv'])
    expect((await site.get(`${path}?start=7`)).body).toMatch(/^FLV[^6]*789$/);
  expect(site.draft.config.serialize().match(/= streaming/g)).toHaveLength(2);
});

describe('a maintenance page', () => {
  test('covers everything but the listed addresses, until the site is reopened', async () => {
    const site = await startWizards({ files, config: FINAL_IMAGES });
    const before = site.draft.config.serialize();
    await site.run('maintenance', { Directory: '/staff' });
    await expectAnswers(site, { '/': 'home', '/staff/b.png': 503 });
    await site.run('maintenance', { Message: 'Back at <b>9', 'Try again after': 5, 'Still open to': '127.0.0.2' });
    const page = {
      status: 503,
      body: expect.stringContaining('Back at &#60;b&#62;9'),
      headers: { 'retry-after': '300' },
    };
    expect(await site.get('/staff/b.png')).toMatchObject(page);
    expect(await site.get('/', { method: 'POST', body: 'a' })).toMatchObject(page);
    await expectAnswers(site, { '/': 'home' }, { from: '127.0.0.2' });

    await (await site.visitor.open('/wizards')).click('Reopen default');
    expect(site.draft.config.serialize()).toBe(before);
  });

  test('stays above what is added later', async () => {
    const site = await startWizards({ files });
    await site.run('maintenance', { 'Still open to': '127.0.0.2' });
    await site.run('password', ane);
    await site.run('static', { Directory: '/more', Folder: 'ROOT/other' });
    await site.run('streaming', { Extensions: 'html, txt' });
    expect(await site.get('/more/d.txt')).toMatchObject({ status: 503, body: expect.stringContaining('Back soon') });
    await expectAnswers(site, { '/more/d.txt': 401 }, { from: '127.0.0.2' });
  });

  test.each([
    ['vserver!1!error_handler = error_redir\nvserver!1!error_handler!503!url = /index.html', /^home$/],
    ['vserver!1!error_handler = error_nn', /Service Unavailable/],
  ])("keeps the site's own error handler (%#)", async (config, body) => {
    const site = await startWizards({ files, config });
    await site.run('maintenance', {});
    const page = { status: 503, body: expect.stringMatching(body), headers: { 'retry-after': '3600' } };
    expect(await site.get('/staff/a.txt')).toMatchObject(page);
  });
});

test("the catalogue of a site leads to forms for that site's directories", async () => {
  const site = await startWizards({ config: siteLines(2, 'shop') });
  const catalogue = await site.visitor.open('/wizards?site=2');
  const page = await site.visitor.open(/href="(\/wizards\/node[^"]*)/.exec(catalogue.source)[1]);
  expect([page.value('Site'), page.value('Directory')]).toEqual(['shop', '']);
  expect((await site.visitor.open('/wizards?site=9')).status).toBe(404);
});
