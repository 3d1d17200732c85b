import fs from 'node:fs';
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { Config, ConfigError } from '../../ctk/config/index.ts';
import { createExplainer, listModules, parseHeaderLines, QuestionError } from '../../server/index.ts';
import { backendLines, startCgiSite, startRawBackend } from './support/backends.ts';
import { newConfigFile, run } from './support/command.ts';
import { below, configText, directoryRule, newPlace, siteLines } from './support/site.ts';

async function explainerFor(config, files) {
  const place = await newPlace(files);
  const { explain } = await createExplainer(Config.parse(configText(place, config)));
  return { ...place, explain: (url, rest) => explain({ url, ...rest }) };
}

const LOGIN = 'auth = authlist\nauth!methods = basic,digest\nauth!list!1!user = ann\nauth!list!1!password = plum';

test('an explanation follows a request through rules, inheritance, checks and a rewrite to its file', async () => {
  const { explain, root } = await explainerFor(
    `vserver!1!directory_index = index.html
    ${directoryRule(30, '/docs', 'match!final = 0\nallow_from = localhost')}
    ${below('rule!20', 'match = not\nmatch!right = method\nmatch!right!method = get\nhandler = drop')}`,
    { 'www/docs/index.html': 'hello' },
  );
  const { steps, ...outcome } = await explain('example.com/docs/');
  const file = `${root}/www/docs/index.html`;
  expect(outcome).toMatchObject({ vserver: 'default', handler: 'common', status: 200, file, location: null });
  expect(steps.slice(1, 12)).toMatchObject([
    { kind: 'vserver', key: 'vserver!1', text: expect.stringContaining('no host match fits example.com') },
    { kind: 'pass', text: 'Rules for /docs/' },
    { key: 'vserver!1!rule!30', text: 'Directory /docs', matched: true, final: false },
    { key: 'vserver!1!rule!20', text: 'Not Method get', matched: false },
    { key: 'vserver!1!rule!1', matched: true, final: true },
    { key: 'vserver!1!rule!1!handler', inherited: false },
    { key: 'vserver!1!rule!30!allow_from', inherited: true },
    { key: 'vserver!1!document_root', inherited: true },
    { kind: 'check', key: 'vserver!1!rule!30!allow_from', passed: true },
    { kind: 'rewrite', text: expect.stringContaining('/docs/index.html') },
    { kind: 'pass', text: 'Rules for /docs/index.html' },
  ]);
  expect(await explain('/docs/', { client: '192.0.2.7' })).toMatchObject({ status: 403, file: null });
  expect(await explain('/docs?a')).toMatchObject({ status: 301, location: '/docs/?a' });
  expect(await explain('/', { method: 'PUT' })).toMatchObject({ handler: 'drop', status: null, backend: null });
});

test('what a credential must match is masked in the steps', async () => {
  const { explain } = await explainerFor(`
    ${below('rule!40!match', '= header\nheader = X-Api-Key\nmatch = ^plum$')}
    ${below('rule!30!match', '= not\nright = url_arg\nright!arg = userpass\nright!match = plum\nfinal = 0')}
    ${below('rule!20!match', '= header\ncomplete = 1\nmatch = X-Token: plum')}
    ${below('rule!10!match', '= header\nheader = Accept\nmatch = html')}`);
  const steps = JSON.stringify((await explain('/')).steps);
  expect(steps).not.toContain('plum');
  expect(steps).toMatch(/X-Api-Key.*userpass.*html/);
});

test.each(['not a url', 'http://[::1/', 'http://a.test:http/', 'http://:80/'])('%j is no URL', async (url) => {
  const { explain } = await explainerFor('');
  await expect(explain(url)).rejects.toMatchObject({ field: 'url' });
});

test('it says why a virtual server is chosen', async () => {
  const { explain } = await explainerFor(`${siteLines(2, 'shop')}\n${siteLines(3, 'bücher.test')}
    ${below('vserver!2!match', '= wildcard\ndomain!1 = shop.test\ndomain!2 = *.shop.test\ndomain!3 = shop?.test')}`);
  const why = async (host) => (await explain(`http://${host}/`)).steps[1].text;
  expect(await why('SHOP.test')).toContain('it lists shop.test');
  expect(await why('a.shop.test')).toContain('*.shop.test covers a.shop.test');
  expect(await why('shop2.test')).toContain('shop?.test');
  expect(await why('bücher.test')).toContain('xn--bcher-kva.test is its name');
});

test('a URL is explained as written, at whatever port or scheme it names', async () => {
  const { explain, port } = await explainerFor(`${backendLines('scgi', '127.0.0.1:9')}\nrule!10!only_secure = 0`);
  const variablesAt = async (url) => (await explain(url)).backend.variables;
  expect(await variablesAt('http://a.test:81/x/%2e%2e//app/./b\\c?"é"#top')).toMatchObject({
    REQUEST_URI: '/x/%2e%2e//app/./b\\c?"é"',
    PATH_INFO: '/b\\c',
    HTTP_HOST: 'a.test:81',
    SERVER_PORT: String(port),
  });
  expect(await variablesAt('https://a.test/app/')).toMatchObject({ HTTPS: 'on', SERVER_PORT: '443' });
  expect(await explain(`http://a.test:${port}/`)).toMatchObject({ listener: 'server!bind!1', assumptions: [] });
  expect(await explain('http://a.test/')).toMatchObject({
    listener: null,
    assumptions: [expect.stringContaining(`come in at port ${port}`)],
  });
  expect(await explain('/', { headers: { Host: 'a b' } })).toMatchObject({ status: 400 });
  expect(await explain('/', { method: 'CONNECT' })).toMatchObject({ status: 501 });
  expect(await explain(`/${'a'.repeat(70_000)}`)).toMatchObject({ status: 414 });
});

test('a password is neither checked nor shown, and the rest of a login is judged as usual', async () => {
  const { explain } = await explainerFor(`${backendLines('fcgi', '127.0.0.1:9')}
    ${below('rule!10', `${LOGIN}\nauth!users = ann\nhandler!check_file = 0`)}
    rule!10!handler!env!DB_PASSWORD = plum
    rule!10!handler!env!DATABASE = mysql://app:plum@db/app`);
  const as = (pair) => explain('/app/', { headers: { Authorization: `Basic ${btoa(pair)}` } });
  expect(await explain('/app/')).toMatchObject({ status: 401, backend: null });
  expect(await as('bob:plum')).toMatchObject({ status: 401 });
  expect(await explain('/app/', { headers: { Authorization: 'Bearer plum' } })).toMatchObject({ status: 401 });

  const right = await as('ann:plum');
  expect(right).toMatchObject({ status: null, backend: { variables: { REMOTE_USER: 'ann', AUTH_TYPE: 'Basic' } } });
  expect(right.assumptions).toContain('The password is taken to be right. It is not checked.');
  expect(JSON.stringify(right)).not.toMatch(new RegExp(`plum|${btoa('ann:plum')}`));
  expect(await as('ann:wrong')).toEqual(right);
  expect(await explain('http://ann:plum@localhost/app/')).toEqual(right);
  expect(await explain('/app/', { user: '*' })).toMatchObject({ status: null });
});

test('a loop of rewrites and a failing error page end as they do when served', async () => {
  const { explain } = await explainerFor(`
    ${directoryRule(10, '/loop', 'handler = redir\nhandler!rewrite!1!show = 0\nhandler!rewrite!1!substring = /loop/x')}
    vserver!1!error_handler = error_redir
    vserver!1!error_handler!500!url = /missing.html`);
  const { status, steps } = await explain('/loop/');
  expect(status).toBe(500);
  expect(steps.filter(({ kind }) => kind === 'log' || kind === 'error_page').map(({ text }) => text)).toEqual([
    expect.stringContaining('Gave up after 16 internal redirections'),
    'The page for 500 Internal Server Error is /missing.html.',
    expect.stringContaining('gave status 404 itself'),
  ]);
});

test('a CGI script would get the variables that are shown, and one that cannot run is refused', async () => {
  const site = await startCgiSite(
    { 'env.php': 'echo Content-Type: text/plain; echo; env' },
    { files: { 'www/app/plain': '' } },
  );
  const config = configText(site, `${backendLines('cgi')}\nrule!10!handler!env!HERE = ROOT`);
  const { explain } = await createExplainer(Config.parse(config));
  const { file, backend } = await explain({ url: 'http://localhost/app/env.php/more?a=1' });
  const { REMOTE_PORT: _, ...variables } = backend.variables;
  expect(file).toBe(`${site.root}/www/app/env.php`);
  expect((await site.get('/app/env.php/more?a=1')).body.split('\n')).toEqual(
    expect.arrayContaining(['REDIRECT_STATUS=200', ...Object.entries(variables).map((pair) => pair.join('='))]),
  );
  expect([(await explain({ url: '/app/plain' })).status, (await site.get('/app/plain')).status]).toEqual([403, 403]);
});

test('no handler or validator has an effect while it is explained', async () => {
  const backend = await startRawBackend((socket) => socket.destroy());
  const [, backendPort] = backend.address.split(':');
  const balancer = 'handler!balancer = round_robin\nhandler!balancer!source!1 = 1\nhandler!balancer!source!2 = 2';
  const options = {
    ...Object.fromEntries(['proxy', 'fcgi', 'scgi', 'uwsgi', 'dbslayer'].map((name) => [name, balancer])),
    secdownload: 'handler!secret = plum',
    custom_error: 'handler!error = 410',
  };
  const validators = {
    ldap: `server = 127.0.0.1\nport = ${backendPort}\nbase_dn = dc=test`,
    mysql: `host = 127.0.0.1\nport = ${backendPort}\nuser = u\ndatabase = d\nquery = SELECT 1`,
  };
  const handlers = listModules('handler').map(({ name }) => name);
  const rules = [
    ...handlers.map((name) => [name, `handler = ${name}\n${options[name] ?? ''}`]),
    ...Object.entries(validators).map(([name, lines]) => [
      name,
      `handler = file\n${below('auth', `= ${name}\nmethods = basic\n${lines}`)}`,
    ]),
  ];
  const { explain, root } = await explainerFor(
    `server!collector = rrd
    ${below('source!1', `type = host\nhost = ${backend.address}`)}
    ${below('source!2', 'type = interpreter\nhost = ROOT/app.sock\ninterpreter = touch ROOT/started')}
    ${below('vserver!1!logger', '= combined\naccess!type = stderr\naccess!bufsize = 0')}
    ${rules.map(([name, lines], at) => directoryRule(at + 2, `/${name}`, `document_root = ROOT/www\nflcache = allow\nencoder!gzip = allow\n${lines}`)).join('')}`,
    { 'www/big': `#!/bin/sh\ntouch ../started\n${'#'.repeat(300_000)}` },
  );
  fs.chmodSync(`${root}/www/big`, 0o755);
  const written = vi.spyOn(process.stderr, 'write');

  for (const [name] of rules) {
    for (const rest of [{}, { method: 'POST' }, { user: 'ann' }]) {
      const ask = () => explain(`/${name}/big`, { headers: { 'Accept-Encoding': 'gzip' }, ...rest });
      const first = await ask();
      expect(first.status, name).not.toBe(500);
      expect(await ask(), name).toEqual(first);
    }
  }
  expect(await explain('/ldap/big', { user: 'ann' })).toMatchObject({ status: 200 });
  expect((await explain('/proxy/big')).backend).toMatchObject({ takesTurns: true, request: { target: '/big' } });
  expect(backend.accepted()).toBe(0);
  expect(written).not.toHaveBeenCalled();
  written.mockRestore();
  expect(fs.readdirSync(root)).toEqual(['www']);
  const { ino } = fs.statSync(`${root}/www/big`);
  const isBig = (name) => fs.statSync(`/dev/fd/${name}`, { throwIfNoEntry: false })?.ino === ino;
  await expect.poll(() => fs.readdirSync('/dev/fd').filter(isBig)).toEqual([]);
});

test('a wrong configuration or question is refused with its cause', async () => {
  await expect(explainerFor('rule!1!handler = nothing')).rejects.toThrow(ConfigError);
  const { explain } = await explainerFor();
  const faults = [
    { url: '' },
    { url: 'ftp://a/' },
    { url: 'a:0/' },
    { url: '/a\nb' },
    { method: 'G T' },
    { client: 'me' },
  ];
  for (const fault of [...faults, { headers: { 'A B': '' } }, { headers: { A: 'b\r\nC: d' } }, { user: 'a:b' }])
    await expect(explain('/', fault)).rejects.toMatchObject({ field: Object.keys(fault)[0] });
});

test('property: any text for a URL or for headers is explained or refused, and is never a fault', async () => {
  const { explain } = await explainerFor();
  const piece = fc.oneof(
    fc.constantFrom('http://', '/', ':', '@', '[::1]', '%', '?', '#', '\n', 'Host: '),
    fc.string({ unit: 'binary', maxLength: 3 }),
  );
  const text = fc.array(piece, { maxLength: 8 }).map((pieces) => pieces.join(''));
  await fc.assert(
    fc.asyncProperty(text, fc.oneof(fc.constant(''), text), async (url, lines) => {
      const ask = async () => explain(url, { headers: parseHeaderLines(lines) });
      const result = await ask().catch((error) => error);
      if (!(result instanceof QuestionError)) expect(result.status).toBeLessThan(500);
    }),
  );
});

test('ctk-server explain prints JSON or text, and names what is wrong', async () => {
  const { file, root } = await newConfigFile({
    config: directoryRule(10, '/in', `match!final = 0\n${LOGIN}`),
    files: { 'www/in/a.txt': 'a' },
  });
  const explain = (...args) => run(['explain', 'http://localhost/in/a.txt', '-C', file, ...args]);
  const [json, text, wrong] = await Promise.all([
    explain('--json', '--user', 'ann', '-H', 'Range: bytes=0-0', '-H', 'DNT: 1'),
    explain('-X', 'HEAD', '--client', '192.0.2.7'),
    explain('-H', 'no colon'),
  ]);
  expect(JSON.parse(json.output)).toMatchObject({
    vserver: 'default',
    handler: 'common',
    status: 206,
    file: `${root}/www/in/a.txt`,
    location: null,
    steps: expect.any(Array),
  });
  expect(text).toMatchObject({ code: 0, output: expect.stringMatching(/^HEAD .* 192\.0\.2\.7 .*Status: +401/s) });
  expect(wrong).toEqual({ code: 1, output: 'error: Header line 1 has no colon. Write Name: value.\n' });
});

const AUTOMATIC = below(
  'vserver!2',
  'nick = shop.test\ndocument_root = ROOT/www\nauto_https = 1\nrule!1!match = default\nrule!1!handler = common',
);
const textOf = ({ steps }) => steps.map(({ text }) => text).join('\n');

test('automatic HTTPS redirects the names that it certifies, and the assumption is stated', async () => {
  const { explain } = await explainerFor(`${AUTOMATIC}vserver!2!match = rehost\nvserver!2!match!regex!1 = ^shop`);
  const plain = await explain('http://shop.test/a?b');
  expect(plain).toMatchObject({ status: 301, location: 'https://shop.test/a?b' });
  expect(plain.steps.at(-1)).toMatchObject({ key: 'vserver!2!auto_https', passed: false });
  expect(plain.assumptions).toContainEqual(expect.stringContaining('taken to have its certificate'));
  expect((await explain('http://shop.test/', { method: 'POST' })).status).toBe(308);
  expect(await explain('http://shop2.test/a')).toMatchObject({ vserver: 'shop.test', status: 404 });
  expect(textOf(await explain('https://shop2.test/'))).toContain('No certificate covers shop2.test');
});

test.each([
  ['', /for shop\.test, from this server's local authority\.\nHTTP\/2 is offered/, false],
  ['server!http2 = 0', /HTTP\/2 is not offered/, false],
  [
    'vserver!2!auto_https!authority = acme\nserver!acme!directory = https://127.0.0.1:1/dir',
    /at 127\.0\.0\.1:1\./,
    true,
  ],
])('with %j, the handshake and the challenge path are explained', async (lines, handshake, orders) => {
  const { explain } = await explainerFor(AUTOMATIC + lines);
  expect(textOf(await explain('https://shop.test/'))).toMatch(handshake);
  expect(textOf(await explain('shop.test/.well-known/acme-challenge/a')).includes('During an order')).toBe(orders);
});

test("a proxy's sources, their checks, a WebSocket and the coding are explained", async () => {
  const balancer = 'handler!balancer = least_connections\nhandler!balancer!source!1 = 1\nhandler!balancer!source!2 = 2';
  const { explain } = await explainerFor(
    `${below('source!1', 'type = host\nhost = https://127.0.0.1:1\ntls!verify = 0')}
    ${below('source!2', 'type = host\nhost = 127.0.0.1:2\nhealth = 1\nhealth!path = /up?token=plum')}
    ${directoryRule(20, '/app', `handler = proxy\n${balancer}`)}
    vserver!1!rule!1!encoder!brotli = allow`,
    { 'www/a.txt': 'hello' },
  );
  const text = textOf(await explain('/app/', { headers: { Upgrade: 'websocket', Connection: 'Upgrade' } }));
  expect(text).toContain('handshake to 127.0.0.1:2 or https://127.0.0.1:1, whichever is least busy');
  expect(text).toContain('https://127.0.0.1:1 is reached over TLS, and its certificate is not verified.');
  expect(text).toContain('127.0.0.1:2 is asked for /up every 5 s. While that fails, it is tried last.');
  const compressed = await explain('/a.txt', { headers: { 'Accept-Encoding': 'gzip, br' } });
  expect(textOf(compressed)).toMatch(/Compression: Brotli.*is compressed with Brotli\.$/s);
  expect(compressed.headers).toContainEqual(['Content-Encoding', 'br']);
  expect(textOf(await explain('/a.txt'))).toContain('is not compressed');
});
