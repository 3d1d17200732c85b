// biome-ignore-all lint/suspicious/noTemplateCurlyInString: ${name} is the configuration's own syntax
import fs from 'node:fs';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { compileTemplate, parseTemplate } from '../../server/logs/template.ts';
import { siteLines, startSite } from './support/site.ts';

const logging = (format) => `
  vserver!1!logger = ${format}
  vserver!1!logger!utc_time = 1
  vserver!1!logger!access!type = file
  vserver!1!logger!access!filename = ROOT/access.log`;

test('ncsa adds a line with the original target and the size of the body', async () => {
  const site = await startSite({
    files: { 'www/index': 'hello', 'access.log': 'earlier\n' },
    config: `${logging('ncsa')}\nvserver!1!directory_index = index\nserver!log_flush_lapse = 0`,
  });
  await site.get('/?a=%20');
  await expect
    .poll(() => site.read('access.log'))
    .toMatch(
      /^earlier\n127\.0\.0\.1 - - \[\d\d\/[A-Z][a-z]{2}\/\d{4}:[\d:]{8} \+0000\] "GET \/\?a=%20 HTTP\/1\.1" 200 5\n$/,
    );
});

test("a client's text cannot end its field or its line", async () => {
  const site = await startSite({ config: logging('combined') });
  await site.get('/"%0d%0a', { headers: { Referer: 'a" "b\\', 'User-Agent': 'tab\there\x9b' } });
  await site.server.close();
  expect(
    site
      .read('access.log')
      .split('] ')[1]
      .replace(/400 \d+/, '400'),
  ).toBe('"GET /\\"%0d%0a HTTP/1.1" 400 "a\\" \\"b\\\\" "tab\\x09here\\x9b"\n');
});

test('every request is logged in order across a reload, except under no_log', async () => {
  const config = `${logging('ncsa')}
    server!log_flush_lapse = 600
    rule!2!match = directory
    rule!2!match!directory = /quiet
    rule!2!handler = file
    rule!2!no_log = 1`;
  const site = await startSite({ files: { 'www/dir/': '' }, config });
  for (const path of ['/dir', '/quiet/a']) await site.get(path);
  await site.reload(config);
  await site.get('/absent');
  await site.server.close();
  expect(site.read('access.log').match(/(?<=" )\d{3}/g)).toEqual(['301', '404']);
});

test('bufsize = 0 writes at once, even to a file that another site shares', async () => {
  const site = await startSite({
    config: `${logging('ncsa')}
      server!log_flush_lapse = 600
      ${siteLines(2, 'two')}
      ${logging('ncsa').replaceAll('vserver!1', 'vserver!2')}
      vserver!2!logger!access!bufsize = 0`,
  });
  await site.get('/now', { host: 'two' });
  await expect.poll(() => site.read('access.log')).toContain('GET /now');
});

test('a full disk is reported once, and the line that it cut short is ended when there is room again', async () => {
  const site = await startSite({ config: `${logging('ncsa')}\nvserver!1!logger!access!bufsize = 0` });
  onTestFinished(() => void vi.restoreAllMocks());
  const stderr = vi.spyOn(process.stderr, 'write').mockReturnValue(true);
  const { writeSync } = fs;
  let room = 5;
  const disk = vi.spyOn(fs, 'writeSync').mockImplementation((descriptor, bytes, ...rest) => {
    if (fs.fstatSync(descriptor).isSocket()) return writeSync(descriptor, bytes, ...rest);
    if (room === 0) throw new Error('no space left on device');
    const written = writeSync(descriptor, bytes, 0, room);
    room = 0;
    return written;
  });
  for (let count = 0; count < 3; count++) expect(await site.get('/')).toMatchObject({ status: 200 });
  const complaint = `Lines for ${site.root}/access.log are being lost: no space left on device.\n`;
  expect(stderr.mock.calls).toEqual([[expect.stringContaining(complaint)]]);

  disk.mockRestore();
  await site.get('/later');
  await expect.poll(() => site.read('access.log')).toMatch(/^127\.0\n127\.0\.0\.1 .*\/later/);
});

test('a log is never opened through a symbolic link', async () => {
  const site = await startSite({ files: { precious: 'untouched' } });
  fs.symlinkSync('precious', `${site.root}/access.log`);
  expect(await site.reload(logging('ncsa'))).toMatchObject({
    ok: false,
    problems: [{ reason: expect.stringContaining('it is a symbolic link') }],
  });
});

test('the user who logged in is named in one word, and one who only claims a name is not', async () => {
  const site = await startSite({
    config: `${logging('ncsa')}
      rule!1!auth = authlist
      rule!1!auth!methods = basic
      rule!1!auth!list!1!user = zoë "z"
      rule!1!auth!list!1!password = plum`,
  });
  for (const password of ['plum', 'pear']) {
    await site.get('/', {
      headers: { Authorization: `Basic ${Buffer.from(`zoë "z":${password}`).toString('base64')}` },
    });
  }
  await site.server.close();
  expect(site.read('access.log').match(/(?<= - )\S+(?= \[)/g)).toEqual([String.raw`zo\xc3\xab\x20\"z\"`, '-']);
});

test.each([
  ['127.0.0.1', '198.51.100.7', '198.51.100.7'],
  ['192.0.2.1', '198.51.100.7', '127.0.0.1'],
  ['127.0.0.1', 'not an address', '127.0.0.1'],
])('trusting %s, X-Real-IP: %s is logged as %s', async (trusted, claim, logged) => {
  const site = await startSite({
    config: `${logging('combined')}
      vserver!1!logger!x_real_ip_enabled = 1
      vserver!1!logger!x_real_ip_access = ${trusted}`,
  });
  await site.get('/', { headers: { 'X-Real-IP': claim } });
  await site.server.close();
  expect(site.read('access.log').split(' - ')[0]).toBe(logged);
});

test('w3c heads each file once with its directives', async () => {
  const site = await startSite({ config: logging('w3c') });
  await site.get('/a"?b=1');
  await site.reload(logging('w3c'));
  fs.renameSync(`${site.root}/access.log`, `${site.root}/old.log`);
  await site.reload(logging('w3c'));
  await site.get('/next', { method: 'HEAD' });
  await site.server.close();
  const head = String.raw`^#Version: 1\.0\n#Date: \d{4}-\d\d-\d\d [\d:]{8}\n#Fields: time cs-method cs-uri\n[\d:]{8}`;
  expect(site.read('old.log')).toMatch(new RegExp(String.raw`${head} GET /a%22\?b=1\n$`));
  expect(site.read('access.log')).toMatch(new RegExp(String.raw`${head} HEAD /next\n$`));
});

describe('a custom format', () => {
  const custom = (template) => `${logging('custom')}\nvserver!1!logger!access_template = ${template}`;

  test('fills every macro', async () => {
    const expected = {
      ip_remote: '127.0.0.1',
      ip_local: '127.0.0.1',
      port_server: expect.stringMatching(/^\d+$/),
      protocol: 'HTTP/1.1',
      transport: 'http',
      request_first_line: 'GET /caf%C3%A9/?q=1 HTTP/1.1',
      request: String.raw`/caf\xc3\xa9/index`,
      request_original: String.raw`/caf\xc3\xa9/`,
      query_string: 'q=1',
      status: '200',
      response_size: '5',
      now: expect.stringMatching(/^\d\d\/\w{3}\/\d{4}:[\d:]{8} \+0000$/),
      time_secs: expect.stringMatching(/^\d{10}$/),
      time_msecs: expect.stringMatching(/^\d{13}$/),
      user_remote: '-',
      vserver_name: 'default',
      vserver_name_req: 'shop.test',
      http_host: 'shop.test',
      http_referrer: '-',
      http_user_agent: String.raw`\"${'${status}'}\"`,
      http_cookie: 'a=1',
    };
    const template = Object.keys(expected).map((name) => `\${${name}}`);
    const site = await startSite({
      files: { 'www/café/index': 'hello' },
      config: `${custom(template.join('|'))}\nvserver!1!directory_index = index`,
    });
    await site.get('/caf%C3%A9/?q=1', {
      host: 'shop.test:81',
      headers: { 'User-Agent': '"${status}"', Cookie: 'a=1' },
    });
    await site.server.close();
    expect(site.read('access.log').trimEnd().split('|')).toEqual(Object.values(expected));
  });

  test.each([
    ['${a}[:1] ${a}[1:2] ${a}[-3:] ${a}[:-4] ${a}[8:99]', 'e x com example com'],
    ['${a}[2] ${a}[:] ${a}[x]', 'example.com example.com example.com[x]'],
    ['${ ${a} ${a', '${ example.com ${a'],
  ])('%s gives %s', (template, line) => {
    expect(compileTemplate(parseTemplate(template), new Map([['a', () => 'example.com']]))(null)).toBe(line);
  });

  test('an unknown macro is refused by name', async () => {
    const site = await startSite();
    expect(await site.reload(custom('${http_referer}'))).toMatchObject({
      ok: false,
      problems: [{ key: 'vserver!1!logger!access_template', fix: 'did you mean "http_referrer"?' }],
    });
  });

  test('property: however a value is sliced, it stays between its quotes and on its line', () => {
    const bound = fc.option(fc.integer({ min: -9, max: 9 }), { nil: '' });
    const bytes = fc.uint8Array().map((each) => Buffer.from(each).toString('latin1'));
    fc.assert(
      fc.property(bytes, bound, bound, (value, from, to) => {
        const format = compileTemplate(parseTemplate(`"\${a}[${from}:${to}]"`), new Map([['a', () => value]]));
        expect(format(null)).toMatch(/^"(?:[ !#-[\]-~]|\\["\\]|\\x[\da-f]{2})*"$/);
      }),
    );
  });

  test('property: text with no closing brace is all literal', () => {
    fc.assert(
      fc.property(fc.string({ unit: fc.constantFrom(...'${[]:1a ') }), (text) => {
        expect(parseTemplate(text).join('')).toBe(text);
      }),
    );
  });
});
