// biome-ignore-all lint/suspicious/noTemplateCurlyInString: ${host} is the configuration's own syntax
import fs from 'node:fs';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { Config } from '../../ctk/config/index.ts';
import { lintConfig } from '../../server/index.ts';
import { tempDir } from '../support/files.ts';
import { testWith } from '../support/peers.ts';
import { certificateLines, issue, tlsPortLines } from './support/certificates.ts';
import { newConfigFile, run } from './support/command.ts';
import { lint, rule, site, TLS } from './support/lint.ts';
import { startSite } from './support/site.ts';

const LOGIN = 'auth = authlist\nauth!methods = basic\nauth!realm = x\nauth!list!1!user = a\nauth!list!1!password = b';
const GUARD = `${LOGIN}\nhandler = common`;
const DENY = 'handler = custom_error\nhandler!error = 403';
const SCRIPT = 'handler = cgi';
const PASS_ON = 'match!final = 0';

const sendTo = (url) => `handler = redir\nhandler!url = ${url}`;
const rewrite = (regex, target, show = 0) =>
  `handler = redir\nhandler!rewrite!1!regex = ${regex}\nhandler!rewrite!1!substring = ${target}\nhandler!rewrite!1!show = ${show}`;
const hosts = (...names) =>
  `match = wildcard\n${names.map((name, at) => `match!domain!${at + 1} = ${name}`).join('\n')}`;
const places = async (...args) => (await lint(...args)).map(({ check, key }) => `${check} ${key}`);

describe('a rule that never applies', () => {
  test.each([
    ['directory /a', 'directory /a/b/'],
    ['directory /', 'method post'],
    ['request ^/(.*)$', 'directory /a'],
    ['request ^/api', 'directory /api/v1'],
    ['directory /a', 'request ^/a/\\d+$'],
    ['directory /a', 'fullpath /a/robots.txt'],
    ['extensions gz,zip', 'extensions tar.gz'],
    ['extensions php', 'extensions php; check_local_file = 1'],
    ['from 10.0.0.0/8', ['and', 'from 10.1.0.0/16', 'directory /a']],
    ['header X-A; type = provided', 'header x-a; match = b'],
  ])('a final %j hides %j', async (higher, lower) => {
    expect(await lint(rule(20, higher) + rule(10, lower))).toMatchObject([
      { check: 'dead-rule', key: 'vserver!1!rule!10!match', reason: expect.stringContaining('rule 20') },
    ]);
  });

  test.each([
    ['directory /a/b', 'directory /a'],
    ['directory /a', 'directory /ab'],
    ['extensions php', 'extensions php,phtml'],
    ['extensions php; check_local_file = 1', 'extensions php'],
    ['request ^/a$', 'fullpath /a'],
    ['extensions php', 'request \\.php$'],
    ['from 10.1.0.0/16', 'from 10.0.0.0/8'],
  ])('a final %j leaves something to %j', async (higher, lower) => {
    expect(await lint(rule(20, higher) + rule(10, lower))).toEqual([]);
  });

  test.each([PASS_ON, 'disabled = 1', 'handler = custom_error\nhandler!error = 503'])(
    'a rule with %j is not blamed for hiding others',
    async (lines) => {
      expect(await lint(rule(20, 'directory /', `handler = file\n${lines}`) + rule(10, 'directory /a'))).toEqual([]);
    },
  );

  test('a second default rule hides every rule below it, the first default too', async () => {
    expect(await places(rule(20, 'default') + rule(10, 'extensions php'))).toEqual([
      'dead-rule vserver!1!rule!10!match',
      'dead-rule vserver!1!rule!1!match',
    ]);
    expect(await places(rule(20, 'directory /'))).toEqual([]);
  });

  test('rules that hide another only together are all named', async () => {
    const lines = rule(40, 'directory /x') + rule(30, 'extensions a') + rule(20, 'extensions b');
    const [{ reason }] = await lint(lines + rule(10, 'extensions a,b'));
    expect(reason).toContain(': rule 30 (extensions a) and rule 20 (extensions b) above it are final');
  });

  test.each([
    [['and', 'directory /a', 'directory /b'], 'match', 'contradict'],
    [['and', 'method get', ['not', 'method get']], 'match', 'contradict'],
    [['and', 'directory /a', 'tls'], 'match!right', 'no TLS port'],
    ['bind 7', 'match!bind!1', 'server!bind!7 does not exist'],
    ['request ^api/', 'match!request', 'starts with a slash'],
  ])('%j can never match', async (match, key, cause) => {
    expect(await lint(rule(10, match))).toMatchObject([
      { check: 'dead-rule', key: `vserver!1!rule!10!${key}`, reason: expect.stringContaining(cause) },
    ]);
  });

  test("a proxy's rule for HTTPS may wait for a TLS port, above its plain twin", async () => {
    const proxy = 'handler = proxy\nhandler!balancer = round_robin\nhandler!balancer!source!1 = 1';
    const secure = `source!1!type = host\nsource!1!nick = app\nsource!1!host = 127.0.0.1:9\n${rule(20, ['and', 'directory /a', 'tls'], proxy)}`;
    expect(await places(secure + rule(10, 'directory /a', proxy))).toEqual([]);
    expect(await places(secure + rule(10, 'directory /b', proxy))).toEqual(['dead-rule vserver!1!rule!20!match!right']);
  });

  test('a missing port is reported in a rule that others keep alive', async () => {
    expect(await places(rule(10, 'bind 1; bind!2 = 7'))).toEqual(['missing-port vserver!1!rule!10!match!bind!2']);
  });
});

test('a final rule needs a handler, unless a higher one supplies it', async () => {
  const bare = rule(10, 'directory /a', 'timeout = 5');
  expect(await places(bare)).toEqual(['no-handler vserver!1!rule!10!handler']);
  expect(await places(rule(20, 'default', `handler = file\n${PASS_ON}`) + bare)).toEqual([]);
});

describe('a host that never matches', () => {
  test.each([
    [site(3, 'A.test') + site(2, 'a.test'), 'nick'],
    [site(3, 'x', hosts('a.test')) + site(2, 'a.test'), 'nick'],
    [`${site(2, 'a.test')}vserver!1!match = wildcard\nvserver!1!match!domain!1 = *`, 'nick'],
    [site(2, 'My site'), 'nick'],
    [site(3, 'x', hosts('*.test')) + site(2, 'y', hosts('b.example', 'a.test')), 'match!domain!2'],
    [site(3, 'x', hosts('*.test')) + site(2, 'y', hosts('*.a.test')), 'match!domain!1'],
    [site(3, 'x', hosts('a*')) + site(2, 'y', hosts('ab*.test')), 'match!domain!1'],
    [site(3, 'x', 'match = rehost\nmatch!regex!1 = ^a\\.') + site(2, 'y', hosts('a.test')), 'match!domain!1'],
    [site(2, 'y', hosts('a.test:8080')), 'match!domain!1'],
    [
      site(3, 'x', 'match = target_ip\nmatch!to!1 = 10.0.0.0/8') +
        site(2, 'y', 'match = target_ip\nmatch!to!1 = 10.0.0.1'),
      'match!to!1',
    ],
  ])('is found, case %#', async (lines, key) => {
    expect(await places(lines)).toEqual([`dead-host vserver!2!${key}`]);
  });

  test('a narrower site above a wider one, and a label beside a host match, are in order', async () => {
    expect(await lint(site(3, 'The shop', hosts('a.test')) + site(2, 'The shop', hosts('*.test', 'test')))).toEqual([]);
  });
});

describe('bypassed protection', () => {
  test('the example really gets past the password, and the fix closes the hole', async () => {
    const lines = rule(20, 'extensions txt') + rule(10, 'directory /private', GUARD);
    const [finding] = await lint(lines);
    expect(finding).toMatchObject({
      check: 'bypassed-protection',
      key: 'vserver!1!rule!10!auth',
      example: { method: 'GET', url: 'http://localhost/private/example.txt' },
    });
    const served = await startSite({ config: lines, files: { 'www/private/example.txt': 'secret' } });
    expect(await served.get('/private/example.txt')).toMatchObject({ status: 200 });

    const mended = `${lines}rule!20!match!final = 0`;
    await served.reload(mended);
    expect(await served.get('/private/example.txt')).toMatchObject({ status: 401 });
    expect(await lint(mended)).toEqual([]);
  });

  test.each([
    ['extensions php; check_local_file = 1', SCRIPT, 'directory /a', GUARD, 'auth', '/a/example.php'],
    ['request \\.php$', SCRIPT, 'directory /a', `allow_from = ::1\n${PASS_ON}`, 'allow_from', '/a/example.php'],
    ['extensions php', SCRIPT, 'request ^/admin', `only_secure = 1\n${PASS_ON}`, 'only_secure', '/admin/example.php'],
    ['extensions php', `${SCRIPT}\n${PASS_ON}`, 'directory /uploads', DENY, 'handler', '/uploads/example.php'],
    ['extensions php', SCRIPT, 'directory /', GUARD, 'auth', '/example.php'],
    ['directory /a/reports', 'handler = dirlist', 'directory /a', GUARD, 'auth', '/a/reports/example'],
    ['exists; match_any = 1', 'handler = file', 'extensions bak', DENY, 'handler', '/example.bak'],
    ['extensions do', rewrite('.', '/run'), 'directory /a', GUARD, 'auth', '/a/example.do'],
    ['extensions php', SCRIPT, ['and', 'directory /up', 'extensions php,pl'], DENY, 'handler', '/up/example.php'],
    ['extensions php', SCRIPT, 'request /up/.*\\.php', DENY, 'handler', '/up/a.php'],
    ['method post', SCRIPT, 'directory /a', GUARD, 'auth', 'POST /a/example'],
    ['fullpath /a/secret.txt', 'handler = file', 'directory /a', GUARD, 'auth', '/a/secret.txt'],
    ['directory /a/public', 'handler = file', 'directory /a', GUARD, 'auth', '/a/public/example'],
    ['directory /static/a/b', 'handler = file', 'directory /static/a', GUARD, 'auth', '/static/a/b/example'],
    ['directory /healthcare', 'handler = file', 'directory /', GUARD, 'auth', '/healthcare/example'],
    [
      'header Upgrade; match = websocket',
      SCRIPT,
      'directory /',
      GUARD,
      'auth',
      '/example with a fitting upgrade header',
    ],
  ])('%j with %j gets round %j', async (higher, handler, guarded, protection, key, request) => {
    expect(await lint(rule(20, higher, handler) + rule(10, guarded, protection))).toMatchObject([
      { key: `vserver!1!rule!10!${key}`, reason: expect.stringContaining(`lets ${request} through`) },
    ]);
  });

  test('a finding does not give away the token that a rule asks for', async () => {
    const findings = await lint(rule(20, 'url_arg; arg = token; match = ^plum$') + rule(10, 'directory /a', GUARD));
    expect(findings).toMatchObject([{ reason: expect.stringContaining('/a/example?token=•') }]);
    expect(JSON.stringify(findings)).not.toContain('plum');
  });

  test('a guard that no request reaches is bypassed wholly', async () => {
    const [finding] = await lint(rule(20, 'directory /a') + rule(10, 'directory /a/b', GUARD));
    expect(finding.reason).toContain('bypassed wholly');
  });

  test.each([
    ['a challenge directory', rule(20, 'directory /.well-known/acme-challenge') + rule(10, 'directory /', GUARD)],
    ['an exact path', rule(20, 'fullpath /up', SCRIPT) + rule(10, 'directory /', GUARD)],
    [
      'another root',
      rule(20, 'directory /icons', 'handler = file\ndocument_root = ROOT/www') + rule(10, 'directory /', GUARD),
    ],
    ['known clients', rule(20, ['and', 'from 10.0.0.0/8', 'directory /a']) + rule(10, 'directory /a', GUARD)],
    ['a key in place of a login', rule(20, 'header X-Api-Key; match = ^plum$') + rule(10, 'directory /', GUARD)],
    ['a redirection', TLS + rule(20, ['not', 'tls'], sendTo('https://localhost')) + rule(10, 'directory /', GUARD)],
    [
      'a guard further up',
      rule(30, 'directory /a', `${LOGIN}\n${PASS_ON}`) + rule(20, 'extensions php') + rule(10, 'directory /a', GUARD),
    ],
    ['a list of what is allowed', rule(20, 'extensions css') + rule(10, 'directory /', DENY)],
    ['an exception to a ban', rule(20, 'directory /.well-known') + rule(10, 'request /\\.', DENY)],
    [
      'running the scripts whose source is banned',
      rule(20, ['and', 'directory /a', 'extensions php'], SCRIPT) +
        rule(10, ['and', 'directory /a', 'request \\.php'], DENY),
    ],
    ['an exclusion in the guard', rule(20, 'extensions css') + rule(10, ['not', 'extensions css'], GUARD)],
  ])('%s is no hole', async (_, lines) => {
    expect(await lint(lines)).toEqual([]);
  });
});

describe('a redirect loop', () => {
  test('a rewrite that feeds itself is found, and the server does answer 500', async () => {
    const lines = rule(10, 'directory /', rewrite('^/(.*)$', '/app/$1'));
    const [{ check, key, example }] = await lint(lines);
    expect([check, key]).toEqual(['redirect-loop', 'vserver!1!rule!10!handler!rewrite!1!substring']);
    const served = await startSite({ config: lines });
    expect(await served.get(new URL(example.url).pathname)).toMatchObject({ status: 500 });
  });

  test.each([
    [
      'two rules',
      rule(20, 'directory /a', sendTo('/b')) + rule(10, 'directory /b', sendTo('/a')),
      '/a/example → /b/example → /a/example',
    ],
    ["the server's own address", rule(10, 'directory /a', sendTo('http://127.0.0.1/a')), '/a/example → /a/example'],
    ['a growing path', rule(10, 'directory /a', sendTo('/a/new')), '/a/new/new/'],
    ['one path of an expression', rule(10, 'directory /a', rewrite('^/p(\\d+)$', '/a/p$1', 1)), '/a/p1'],
    [
      'HTTPS to itself',
      TLS + rule(10, 'directory /', rewrite('^(.*)$', 'https://${host}$1', 1)),
      '/example → /example',
    ],
    [
      'HSTS',
      `${TLS}\nvserver!1!hsts = 1\n${rule(10, 'tls', sendTo('http://localhost'))}`,
      '→ http://localhost/example → https:',
    ],
    [
      'an index file',
      `${rule(10, 'fullpath /index.html', rewrite('.', '/', 1))}vserver!1!directory_index = index.html`,
      ': / → / ',
    ],
    [
      'two sites',
      site(3, 'a.test') +
        rule(5, 'directory /', sendTo('http://b.test'), 3) +
        site(2, 'b.test') +
        rule(5, 'directory /', sendTo('http://a.test'), 2),
      'http://a.test/example → http://b.test/example → http://a.test/example',
    ],
  ])('through %s is reported once', async (_, lines, chain) => {
    expect(await lint(lines, { files: { 'www/index.html': '' } })).toMatchObject([
      { check: 'redirect-loop', reason: expect.stringContaining(chain) },
    ]);
  });

  test.each([
    ['HTTP to HTTPS', TLS + rule(10, ['not', 'tls'], rewrite('^(.*)$', 'https://${host}$1', 1))],
    ['a host that is not named here', rule(10, 'directory /', sendTo('http://elsewhere.test'))],
    [
      'the canonical host',
      site(2, 'x', hosts('a.test', 'www.a.test')) + rule(5, 'header Host; match = ^www', sendTo('http://a.test'), 2),
    ],
    ['a front controller', rule(20, 'exists; match_any = 1') + rule(10, 'directory /', rewrite('.', '/index.html'))],
  ])('%s is none', async (_, lines) => {
    expect(await lint(lines, { files: { 'www/index.html': '' } })).toEqual([]);
  });

  test('a front controller that is not on disk is named as the cause', async () => {
    const [{ fix }] = await lint(
      rule(20, 'exists; match_any = 1') + rule(10, 'directory /', rewrite('.', '/index.html')),
    );
    expect(fix).toContain('create the file for /index.html');
  });
});

describe('files', () => {
  const passwords = (file) =>
    rule(
      10,
      'directory /a',
      `auth = htpasswd\nauth!methods = basic\nauth!realm = x\nauth!passwdfile = ${file}\n${PASS_ON}`,
    );
  const EXPOSED = ['exposed-file vserver!1!rule!10!auth!passwdfile'];

  test('a password file is found under any root, through links', async () => {
    const root = tempDir({ 'www/users': '', 'other/users': '', 'safe/users': '', 'wwwx/users': '' });
    fs.symlinkSync(`${root}/www`, `${root}/link`);
    fs.symlinkSync(`${root}/other`, `${root}/served`);
    const other = site(2, 'b.test', 'document_root = ROOT/served');

    expect(await places(passwords('ROOT/www/users'), { root })).toEqual(EXPOSED);
    expect(await places(passwords('ROOT/link/users'), { root })).toEqual(EXPOSED);
    expect(await lint(passwords('ROOT/other/users') + other, { root })).toMatchObject([
      { example: { url: 'http://b.test/users' } },
    ]);
    expect(await places(passwords('ROOT/safe/users') + other, { root })).toEqual([]);
    expect(await places(passwords('ROOT/wwwx/users'), { root })).toEqual([]);
  });

  test('a private key and the configuration are reported where the rules would send them', async () => {
    const root = tempDir({ 'www/': '', 'etc/key.pem': '' });
    const key = certificateLines(1, { certFile: '/none/cert.pem', keyFile: `${root}/etc/key.pem` });
    const lines = `${rule(10, 'directory /files', 'handler = file\ndocument_root = ROOT/etc')}${key}\n`;
    const options = { root, file: `${root}/etc/cherokee.conf` };
    expect(await lint(lines, options)).toMatchObject([
      { key: 'vserver!1!ssl_certificate_key_file', example: { url: 'http://localhost/files/key.pem' } },
      { key: 'vserver!1!rule!10!document_root', example: { url: 'http://localhost/files/cherokee.conf' } },
    ]);
    expect(await lint(lines + rule(20, 'extensions pem,conf', DENY), options)).toEqual([]);
  });

  test('the missing root of a site or a rule is reported', async () => {
    const lines =
      site(2, 'b.test', 'document_root = ROOT/gone') +
      rule(10, 'directory /a', 'handler = file\ndocument_root = ROOT/gone');
    expect(await places(lines)).toEqual([
      'missing-root vserver!2!document_root',
      'missing-root vserver!1!rule!10!document_root',
    ]);
  });

  testWith('openssl')('a certificate is reported from 30 days before it expires', async () => {
    const lines = tlsPortLines(443) + certificateLines(1, issue('a.test', { days: 40 }));
    const start = Date.now();
    vi.useFakeTimers({ toFake: ['Date'] });
    onTestFinished(() => vi.useRealTimers());
    const onDay = (day) => {
      vi.setSystemTime(start + day * 86_400_000);
      return lint(lines);
    };
    expect(await onDay(9.5)).toEqual([]);
    expect(await onDay(10.5)).toMatchObject([
      {
        check: 'certificate-expiry',
        key: 'vserver!1!ssl_certificate_file',
        reason: expect.stringContaining('in 30 days'),
      },
    ]);
    expect((await onDay(40.5))[0].reason).toContain('expired on');
    expect((await onDay(-1))[0].reason).toContain('not valid until');
  });
});

test('an old dialect is checked in its current form, at the lines of the file', async () => {
  const config = Config.parse(`vserver!default!document_root = ${tempDir()}
    vserver!default!directory!/!handler = common
    vserver!default!directory!/!priority = 1
    vserver!default!directory!/a!handler = file
    vserver!default!directory!/a!priority = 3
    vserver!default!directory!/a/b!handler = dirlist
    vserver!default!directory!/a/b!priority = 2`);
  const dead = (await lintConfig(config)).filter(({ check }) => check !== 'config');
  expect(dead).toMatchObject([{ check: 'dead-rule', key: expect.stringMatching(/^vserver!\d+!rule!\d+!match$/) }]);
  expect([6, 7]).toContain(dead[0].line);
});

test('a search that would take too long stops, and says so', async () => {
  const guards = Array.from({ length: 110 }, (_, at) =>
    rule(at + 2, `directory /d${at}`, `allow_from = ::1\n${PASS_ON}`),
  );
  const kinds = Array.from({ length: 110 }, (_, at) => rule(at + 1000, `extensions e${at}`));
  const lines = [...guards, ...kinds, rule(2000, 'default', `allow_from = ::1\n${PASS_ON}`)].join('');
  expect(await places(lines)).toEqual(['incomplete vserver!1!rule']);
});

test('the command exits 0 on a clean file, and prints findings and ordinary problems as text or JSON', async () => {
  const { file, write } = await newConfigFile();
  expect(await run(['lint', '-C', file])).toEqual({ code: 0, output: `Lint on ${file}: OK\n` });

  write(`server!bind!1!colour = 5\n${rule(10, 'tls')}`);
  const [text, json] = await Promise.all([run(['lint', '-C', file]), run(['lint', '-C', file, '--json'])]);
  expect([text.code, json.code]).toEqual([1, 1]);
  expect(text.output).toContain(`${file}:11: warning: vserver!1!rule!10!match [dead-rule]\n  This rule never matches`);
  expect(JSON.parse(json.output)).toMatchObject([
    { check: 'config', key: 'server!bind!1!colour', file, line: 10 },
    { check: 'dead-rule', severity: 'warning', file, line: 11, fix: expect.any(String) },
  ]);
});

describe('sign-on', () => {
  const SIGN_ON = 'forward_auth!url = http://127.0.0.1:1/auth\nhandler = common';

  test.each(['', 'vserver!1!auto_https = 1'])(
    'is a protection that a final rule gets round, with %j',
    async (lines) => {
      expect(await places(rule(20, 'extensions php', SCRIPT) + rule(10, 'directory /admin', SIGN_ON) + lines)).toEqual([
        'bypassed-protection vserver!1!rule!10!forward_auth',
      ]);
    },
  );

  test("stands in for a refusal, and may leave the service's own pages open", async () => {
    expect(await lint(rule(20, 'extensions php', SIGN_ON) + rule(10, 'directory /admin', DENY))).toEqual([]);
    const proxy = 'handler = proxy\nhandler!balancer = failover\nhandler!balancer!source!1 = 1';
    const source = 'source!1!type = host\nsource!1!host = 127.0.0.1:1';
    expect(await lint(rule(20, 'directory /oauth2', proxy) + rule(10, 'directory /', SIGN_ON) + source)).toEqual([]);
  });
});

test('the port and the redirect of automatic HTTPS count as there', async () => {
  const rules = rule(30, ['and', 'tls', 'directory /a']) + rule(20, 'extensions php', SCRIPT);
  expect(
    await lint(`${rules}${rule(10, 'directory /b', 'only_secure = 1\nhandler = file')}vserver!1!auto_https = 1`),
  ).toEqual([]);
});
