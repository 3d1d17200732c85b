import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Config } from '../../ctk/config/index.ts';
import { inCurrentForm } from '../../server/config/dialects/index.ts';
import { checkConfig, upgradeConfig } from '../../server/index.ts';
import { tempDir } from '../support/files.ts';

/** `V` stands for `vserver!1`, `R` for its rule 5, and ` | ` for a line break. */
const expand = (text) =>
  text
    .replaceAll(' | ', '\n')
    .replace(/^\s*R!/gm, 'V!rule!5!')
    .replace(/^\s*V!/gm, 'vserver!1!');
const linesOf = (config) =>
  config
    .entries()
    .map((pair) => pair.join(' = '))
    .sort();

function expectUpgrade(old, current) {
  const written = Config.parse(expand(old));
  const { config, warnings } = inCurrentForm(written);
  expect(linesOf(config)).toEqual(linesOf(Config.parse(expand(current))));
  expect([warnings.length > 0, written.hasChanged(), inCurrentForm(config).warnings]).toEqual([true, false, []]);
}

describe('server', () => {
  test.each([
    [
      'server!port = 81 | server!port_tls = 444 | server!listen = 192.0.2.9',
      `server!bind!1!port = 81 | server!bind!1!interface = 192.0.2.9 | server!tls = libssl
       server!bind!2!port = 444 | server!bind!2!interface = 192.0.2.9 | server!bind!2!tls = 1`,
    ],
    ['server!listen = ::1', 'server!bind!1!port = 80 | server!bind!1!interface = ::1'],
    ['server!port = 81 | server!bind!1!port = 82', 'server!bind!1!port = 82'],
    ['server!port = 81 | server!unix_socket = /run/web', 'server!bind!1!port = 81 | server!bind!2!path = /run/web'],
    [
      'server!max_fds = 9 | server!log_flush_elapse = 3 | server!use_iocache = 1',
      'server!fdlimit = 9 | server!log_flush_lapse = 3 | server!iocache = 1',
    ],
  ])('%s', expectUpgrade);

  test('a mime.types file is read in, and one that is missing is only a warning', () => {
    const root = tempDir({ types: '# comment\ntext/x-a\ta aa\r\ntext/x-b b\ntext/x-none\n' });
    expectUpgrade(
      `server!mime_files = ${root}/types,${root}/absent | mime!text/x-b!extensions = mine`,
      'mime!text/x-a!extensions = a,aa | mime!text/x-b!extensions = mine',
    );
  });
});

describe('virtual servers', () => {
  test.each([
    [
      `vserver!www.a.test!document_root = /w | vserver!default!document_root = /d
       vserver!a.test!document_root = /a | vserver!a.test!domain!7 = *.a.test`,
      `V!nick = default | V!document_root = /d
       vserver!2!nick = a.test | vserver!2!document_root = /a | vserver!2!match = wildcard | vserver!2!match!domain!1 = *.a.test
       vserver!3!nick = www.a.test | vserver!3!document_root = /w | vserver!3!match = wildcard | vserver!3!match!domain!1 = www.a.test`,
    ],
    [
      'V!nick = default | V!keepalive = 1 | vserver!default!keepalive = 0 | vserver!default!user_dir = web',
      'V!nick = default | V!keepalive = 1 | V!user_dir = web',
    ],
    ['V!domains!1 = a | V!domains!2 = b', 'V!match = wildcard | V!match!domain!1 = a | V!match!domain!2 = b'],
    [
      'V!logger!error!type = stderr | V!logger!access!buffsize = 1',
      'V!error_writer!type = stderr | V!logger!access!bufsize = 1',
    ],
    [
      'V!logger!error!type = file | V!logger!error!filename = /e | V!error_writer!type = stderr',
      'V!error_writer!type = stderr',
    ],
    [
      'V!error_handler!404 = /lost | V!error_handler!500 = https://status.test/',
      'V!error_handler!404!url = /lost | V!error_handler!500!url = https://status.test/ | V!error_handler!500!show = 1',
    ],
    ['V!nick = a | V!collect_statistics = 1 | V!ssl_certificate_chain_file = /c', 'V!nick = a'],
  ])('%s', expectUpgrade);
});

describe('rules', () => {
  test.each([
    [
      `V!directory!/!handler = common | V!directory!/!priority = 2
       V!request!id=\\d+!handler = file | V!request!id=\\d+!directory_root = /r | V!request!id=\\d+!priority = 5`,
      'V!rule!2!match = default | V!rule!2!handler = common | R!match = request | R!match!request = id=\\d+ | R!handler = file | R!document_root = /r',
    ],
    [
      'R!extensions!iso,img!allow_from = ::1 | R!extensions!iso,img!priority = 1 | R!no_log = 1',
      'R!match = extensions | R!match!extensions = iso,img | R!match!final = 0 | R!allow_from = ::1 | R!no_log = 1',
    ],
    [
      'V!user_dir!rule!default!handler = file',
      'V!user_dir!rule!10!match = default | V!user_dir!rule!10!handler = file',
    ],
    [
      'R!match!type = not | R!match!right!type = method | R!match!right!method = version_control | R!priority = 9',
      'R!match = not | R!match!right = method | R!match!right!method = version-control',
    ],
    ['R!encoder!gzip = 1 | R!encoder!deflate = 0', 'R!encoder!gzip = allow'],
    ['R!auth = mysql | R!auth!use_md5_passwd = 1', 'R!auth = mysql | R!auth!hash = md5'],
  ])('%s', expectUpgrade);

  const orderOf = (text) => {
    const { config } = inCurrentForm(Config.parse(expand(text)));
    const describe = (rule) =>
      config.entries(`vserver!1!rule!${rule}!match`).find(([key]) => /match!(?!final)/.test(key))?.[1] ?? 'default';
    return config.keys('vserver!1!rule').reverse().map(describe);
  };

  test('with priorities shared or missing, no entry is lost, / is lowest and longer directories are higher', () => {
    const shared = ['directory!/', 'directory!/a/b', 'extensions!php', 'directory!/a'];
    expect(orderOf(shared.map((key) => `V!${key}!handler = file | V!${key}!priority = 7`).join('\n'))).toEqual([
      'php',
      '/a/b',
      '/a',
      'default',
    ]);
    expect(
      orderOf(
        'V!rule!directory!/x!handler = file | V!rule!default!handler = file | R!match = request | R!match!request = r',
      ),
    ).toEqual(['/x', 'r', 'default']);
  });

  test('an order that must be guessed does not let an extension get round a protected directory', () => {
    expect(
      orderOf('V!extensions!php!handler = file | V!directory!/in!handler = file | V!directory!/in!allow_from = ::1'),
    ).toEqual(['/in', 'php']);
  });

  const GUARDED = 'V!directory!/in!handler = file | V!directory!/in!allow_from = ::1';

  test.each([
    ['V!extensions!pdf!handler = file | V!directory!/in!priority = 5', ['/in', 'pdf']],
    ['V!extensions!pdf!handler = file | V!extensions!pdf!only_secure = 0', ['/in', 'pdf']],
    ['V!directory!/i!handler = file | V!directory!/in!priority = 5', ['/in', '/i']],
  ])('a protected directory stays above %s', (lines, order) => {
    expect(orderOf(`${GUARDED} | ${lines}`)).toEqual(order);
  });

  test('an entry with no priority takes on the restrictions of the whole site', () => {
    const old = 'V!directory!/!handler = file | V!directory!/!allow_from = ::1 | V!extensions!pdf!handler = file';
    const { config } = inCurrentForm(Config.parse(expand(old)));
    expect(config.get('vserver!1!rule!20!match')).toBe('extensions');
    expect(config.get('vserver!1!rule!20!allow_from')).toBe('::1');
  });

  test('two protected entries that overlap are named in a warning', () => {
    const old = `${GUARDED} | V!extensions!pdf!handler = file | V!extensions!pdf!only_secure = 1`;
    const reasons = inCurrentForm(Config.parse(expand(old))).warnings.map(({ reason }) => reason);
    expect(reasons).toContainEqual(expect.stringMatching(/"pdf".*above "\/in", whose allow_from/));
  });

  test('the header match keeps its own type option', () => {
    expect(inCurrentForm(Config.parse(expand('R!match = header | R!match!type = provided'))).warnings).toEqual([]);
  });
});

describe('handlers', () => {
  const oldBalancer = (rule) =>
    [
      '= fastcgi',
      '!balancer!type = interpreter',
      '!balancer!one!host = h:1',
      '!balancer!one!interpreter = run',
      '!balancer!one!env!A = b',
    ]
      .map((rest) => `V!rule!${rule}!handler${rest.startsWith('!') ? '' : ' '}${rest}`)
      .join('\n');
  const newBalancer = (rule) =>
    `V!rule!${rule}!handler = fcgi | V!rule!${rule}!handler!balancer = round_robin | V!rule!${rule}!handler!balancer!source!1 = 1`;

  test.each([
    [
      `${oldBalancer(1)}\n${oldBalancer(2)}`,
      `${newBalancer(1)}\n${newBalancer(2)}\nsource!1!type = interpreter | source!1!host = h:1 | source!1!interpreter = run | source!1!env!A = b`,
    ],
    [
      'R!handler = phpcgi',
      `${newBalancer(5)}\nsource!1!type = interpreter | source!1!host = 127.0.0.1:47990 | source!1!interpreter = php-cgi -b 127.0.0.1:47990`,
    ],
    [
      'R!handler = mirror | R!handler!header_hide!1 = A | R!handler!header_add!B = c | R!handler!rewrite_request!1!regex = d',
      'R!handler = proxy | R!handler!out_header_hide!1 = A | R!handler!in_header_add!B = c | R!handler!in_rewrite_request!1!regex = d',
    ],
    [
      'R!handler = nn | R!handler!owner = 1 | R!handler!bgcolor = red',
      'R!handler = common | R!handler!user = 1 | V!error_handler = error_nn',
    ],
    [
      'R!handler = server_info | R!handler!just_about = 1 | R!handler!connection_details = 1',
      'R!handler = server_info | R!handler!type = just_about',
    ],
  ])('%s', expectUpgrade);
});

describe('server-wide compression', () => {
  const rule = (number, match, gzip, deflate) =>
    [
      match ? `match = extensions\nmatch!extensions = ${match}` : 'match = default',
      'match!final = 0',
      `encoder!gzip = ${gzip}`,
      deflate && `encoder!deflate = ${deflate}`,
    ]
      .filter(Boolean)
      .join('\n')
      .replace(/^/gm, `V!rule!${number}!`);

  test.each([
    ['gzip!allow = css,js | server!encoder!gzip!deny = js', rule(15, 'css', 'allow')],
    ['gzip!deny = png', `${rule(15, '', 'allow')}\n${rule(25, 'png', 'forbid')}`],
    [
      'gzip!allow = css,js | server!encoder!deflate!allow = js',
      `${rule(15, 'css', 'allow', 'forbid')}\n${rule(25, 'js', 'allow', 'allow')}`,
    ],
  ])('server!encoder!%s', (old, current) =>
    expectUpgrade(`R!match = default | server!encoder!${old}`, `R!match = default\n${current}`),
  );
});

test("warnings, and errors in what was rewritten, point at the file's own lines", async () => {
  const problems = await checkConfig(
    Config.parse(`server!port = 8080
      vserver!default!document_root = /
      vserver!default!directory!/!handler = file
      vserver!default!directory!/a!handler = file
      vserver!default!directory!/a!alow_from = ::1`),
  );
  expect(problems.map(({ severity, line }) => `${severity} ${line}`)).toEqual([
    'warning 1',
    'warning 2',
    'warning 3',
    'error 5',
  ]);
  expect(problems[2].reason).toContain('occurs 2 times');
});

describe('an upgrade that is asked for', () => {
  const OLD = expand(`# PHP
    R!match = extensions | R!match!extensions = php
    V!rule!6!match = directory | V!rule!6!match!directory = /icons | V!rule!6!document_root = /usr/share/cherokee/icons
    icons!suffix!package.png = gz,Z\n`);

  test('also takes the steps that depend on the version, keeps comments, and stamps the file', () => {
    const config = Config.parse(OLD);
    expect(inCurrentForm(config).warnings).toEqual([]);
    expect(upgradeConfig(config)).toHaveLength(3);
    expect(config.serialize()).toMatch(
      /^# PHP\n.*check_local_file = 1.*= \/cherokee_icons\n.*= gz\nconfig!version = 001002104\n$/s,
    );
    expect(upgradeConfig(config)).toEqual([]);
  });

  test('leaves those steps out for a file that is newer than they are', () => {
    expect(upgradeConfig(Config.parse(`${OLD}config!version = 001002103`))).toEqual([]);
  });
});

test('property: any mix of old forms is rewritten once and for all, and keeps every access rule', () => {
  const owner = fc.constantFrom('vserver!1', 'vserver!default', 'vserver!a.test', 'vserver!2!user_dir');
  const entry = fc.constantFrom(
    'directory!/',
    'directory!/a',
    'rule!extensions!b',
    'rule!3!request!c',
    'rule!3!directory!/d',
    'rule!default',
  );
  const setting = fc.constantFrom(
    'handler = nn',
    'priority = 3',
    'priority = x',
    'directory_root = /r',
    'allow_from = ::1',
  );
  fc.assert(
    fc.property(fc.array(fc.tuple(owner, entry, setting)), (lines) => {
      const written = Config.parse(lines.map((parts) => parts.join('!')).join('\n'));
      const { config } = inCurrentForm(written);
      const guards = (tree) => tree.entries().filter(([key]) => key.endsWith('!allow_from')).length;
      // The restrictions of the whole site are copied to other rules.
      const guardsSite = config
        .entries()
        .some(([key, value]) => value === 'default' && config.has(key.replace(/match$/, 'allow_from')));
      expect(guards(config))[guardsSite ? 'toBeGreaterThanOrEqual' : 'toBe'](guards(written));
      expect(inCurrentForm(config).warnings).toEqual([]);
      expect(linesOf(Config.parse(config.serialize()))).toEqual(linesOf(config));
    }),
  );
});

test('each interpreter of phpcgi gets a port of its own', () => {
  const rule = (number, program) =>
    `V!rule!${number}!handler = phpcgi | V!rule!${number}!handler!interpreter = ${program}`;
  const { config } = inCurrentForm(
    Config.parse(expand([rule(1, 'php7'), rule(2, 'php8'), rule(3, 'php7')].join('\n'))),
  );
  expect(config.keys('source').map((id) => config.get(`source!${id}!interpreter`))).toEqual([
    'php7 -b 127.0.0.1:47990',
    'php8 -b 127.0.0.1:47991',
  ]);
});

test('an old port that a bind displaces is named', () => {
  const { warnings } = inCurrentForm(Config.parse('server!port = 81\nserver!bind!1!port = 82'));
  expect(warnings.map(({ reason }) => reason)).toContainEqual(expect.stringContaining('port 81 is not opened'));
});
