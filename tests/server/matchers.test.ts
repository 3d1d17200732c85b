import { once } from 'node:events';
import http from 'node:http';
import { describe, expect, test } from 'vitest';
import { loadCountryDatabase } from '../../server/modules/matchers/country-database.ts';
import { tempDir } from '../support/files.ts';
import { freePort } from '../support/ports.ts';
import { request } from './support/client.ts';
import { mmdb } from './support/mmdb.ts';
import { problemsOf } from './support/problems.ts';
import { startSite } from './support/site.ts';

/** A rule that answers 410. A key that starts with `match` belongs to it. */
const ruleOf = (lines) => `
  ${lines.replace(/^\s*match\b/gm, 'rule!10!match')}
  rule!10!handler = custom_error
  rule!10!handler!error = 410`;

async function startRule(lines, files) {
  const site = await startSite({ config: ruleOf(lines), files });
  const matches = async (path, options) => (await site.get(path, options)).status === 410;
  const matching = async (...paths) => {
    const results = await Promise.all(paths.map((path) => matches(path)));
    return paths.filter((_, index) => results[index]);
  };
  return { ...site, matches, matching };
}

describe('exists', () => {
  const files = {
    'www/LOCK': '',
    'www/a.txt': '',
    'www/home/index.html': '',
    'www/odd/index.html/': '',
    'other/b': '',
  };
  const paths = ['/LOCK', '/home/LOCK', '/a.txt', '/a.txt/more', '/b', '/home', '/home/', '/odd/'];

  test.each([
    ['match!exists = HOLD, LOCK', ['/LOCK']],
    ['match!match_any = 1', ['/LOCK', '/a.txt', '/home/']],
    ['match!match_any = 1\nmatch!match_index_files = 0', ['/LOCK', '/a.txt']],
    ['match!match_any = 1\nmatch!match_only_files = 0', ['/LOCK', '/a.txt', '/home', '/home/', '/odd/']],
  ])('with %j matches %j', async (options, expected) => {
    const lines = `vserver!1!directory_index = index.html\nmatch = exists\nmatch!iocache = 1\n${options}`;
    const matched = await (await startRule(lines, files)).matching(...paths);
    // Without its own match, /home/ restarts as its index file, which does exist.
    const viaIndex = options.includes('index_files = 0') ? ['/home/'] : [];
    expect(matched).toEqual([...expected, ...viaIndex]);
  });

  test("looks in a higher rule's root, never in its own", async () => {
    const lines = 'match = exists\nmatch!match_any = 1';
    const own = await startRule(`${lines}\nrule!10!document_root = ROOT/other`, files);
    expect(await own.matching('/a.txt', '/b')).toEqual(['/a.txt']);
    const higher = await startRule(
      `${lines}
      rule!20!match = default
      rule!20!match!final = 0
      rule!20!document_root = ROOT/other`,
      files,
    );
    expect(await higher.matching('/a.txt', '/b')).toEqual(['/b']);
  });
});

test('method takes any case, and GET does not cover HEAD', async () => {
  const site = await startRule('match = method\nmatch!method = Get');
  expect([await site.matches('/'), await site.matches('/', { method: 'HEAD' })]).toEqual([true, false]);
});

test('bind goes by the number of the listener', async () => {
  const port = await freePort();
  const site = await startRule(`
    server!bind!7!port = ${port}
    server!bind!7!interface = 127.0.0.1
    match = bind
    match!bind!1 = 7`);
  expect([(await request(port, '/')).status, (await site.get('/')).status]).toEqual([410, 200]);
});

test('bind tells a Unix socket from the ports', async () => {
  const site = await startRule('server!bind!2!path = ROOT/socket\nmatch = bind\nmatch!bind!1 = 2');
  const [response] = await once(http.get({ socketPath: `${site.root}/socket`, agent: false }), 'response');
  expect([response.resume().statusCode, (await site.get('/')).status]).toEqual([410, 200]);
});

test('fullpath matches the whole path, however it is spelt', async () => {
  const site = await startRule('match = fullpath\nmatch!fullpath!1 = /a b\nmatch!fullpath!2 = /x/é');
  const same = ['/a%20b', '/a%20b?q', '//x/./%C3%A9'];
  expect(await site.matching(...same, '/a%20b/', '/A%20b', '/x')).toEqual(same);
});

test('from goes by the connection, not by a header', async () => {
  const near = await startRule('match = from\nmatch!from!1 = 192.0.2.7\nmatch!from!2 = 127.0.0.0/8');
  const far = await startRule('match = from\nmatch!from!1 = 192.0.2.7');
  const headers = { 'X-Real-IP': '192.0.2.7', 'X-Forwarded-For': '192.0.2.7' };
  expect([await near.matches('/'), await far.matches('/', { headers })]).toEqual([true, false]);
});

test('url_arg tests every undecoded value of its argument', async () => {
  const site = await startRule('match = url_arg\nmatch!arg = f\nmatch!match = ^(a%20b|x=y|)$\nmatch!match_any = 0');
  const hits = ['/?f=a%20b', '/?f=no&g=1&f=x=y', '/?f='];
  expect(await site.matching(...hits, '/?f', '/?ff=x=y', '/?f=a+b', '/')).toEqual(hits);
});

test('tls passes over plain HTTP', async () => {
  const [secure, plain] = [await startRule('match = tls'), await startRule('match = not\nmatch!right = tls')];
  expect([await secure.matches('/'), await plain.matches('/')]).toEqual([false, true]);
});

describe('geoip', () => {
  const country = (code) => ({ country: { iso_code: code } });
  const geoip = (countries) => `match = geoip\nmatch!countries = ${countries}\nmatch!database = ROOT/geo.mmdb`;

  test('matches the listed countries', async () => {
    const files = { 'geo.mmdb': mmdb({ '127.0.0.0/8': country('PT') }) };
    expect(await (await startRule(geoip('es, pt'), files)).matches('/')).toBe(true);
    expect(await (await startRule(geoip('ES'), files)).matches('/')).toBe(false);
  });

  test('reads both IP versions and the usual layouts', async () => {
    const root = tempDir({
      six: mmdb({
        '2001:db8::/32': { country_code: 'JP' },
        '192.0.2.0/24': { registered_country: { iso_code: 'FR' } },
      }),
      four: mmdb({ '32.0.0.0/8': country('US') }, 4),
    });
    const [six, four] = [await loadCountryDatabase(`${root}/six`), await loadCountryDatabase(`${root}/four`)];
    expect(['2001:db8::1', '192.0.2.9', '::1'].map((each) => six.countryOf(each))).toEqual(['JP', 'FR', undefined]);
    expect(['32.1.13.184', '2001:db8::1'].map((each) => four.countryOf(each))).toEqual(['US', undefined]);
  });

  test.each([
    [{}, 'no such file'],
    [{ 'geo.mmdb': 'an old GeoIP.dat' }, 'not in MMDB format'],
  ])('without a database (%j) the site is out of service', async (files, reason) => {
    expect((await (await startRule(geoip('ES'), files)).get('/')).status).toBe(503);
    expect(await problemsOf(ruleOf(geoip('ES')), { files })).toMatchObject([
      { severity: 'error', host: true, reason: expect.stringContaining(reason) },
    ]);
    expect(await problemsOf(ruleOf(geoip('ES')), { files, hostChecks: false })).toEqual([]);
  });
});

describe('nesting', () => {
  const nots = (depth) =>
    Array.from({ length: depth + 1 }, (_, level) => {
      return `match${'!right'.repeat(level)} = ${level < depth ? 'not' : 'default'}`;
    }).join('\n');

  test('100 levels work', async () => {
    expect(await (await startRule(nots(100))).matches('/')).toBe(true);
    expect(await (await startRule(nots(99))).matches('/')).toBe(false);
  });

  test.each([
    [101, 'Matches nest more than 100 deep'],
    [120, 'Matches nest more than 100 deep'],
    [500, '128 parts'],
  ])('%i levels are refused by name', async (depth, reason) => {
    expect((await problemsOf(ruleOf(nots(depth))))[0].reason).toContain(reason);
  });
});

test.each([
  ['match = exists', 'exists'],
  ['match = method\nmatch!method = gte', 'method'],
  ['match = bind\nmatch!bind!1 = http', 'bind!1'],
  ['match = fullpath', 'fullpath'],
  ['match = from\nmatch!from!1 = 10.0.0.256', 'from!1'],
  ['match = url_arg\nmatch!match = (', 'match'],
  ['match = geoip\nmatch!countries = Spain', 'countries'],
])('%j is refused at %s', async (lines, key) => {
  expect(await problemsOf(ruleOf(lines))).toMatchObject([{ severity: 'error', key: `vserver!1!rule!10!match!${key}` }]);
});
