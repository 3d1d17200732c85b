// biome-ignore-all lint/suspicious/noTemplateCurlyInString: macros are the templates' own syntax
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test } from 'vitest';
import { Draft } from '../../../admin/changes/draft.ts';
import {
  configTemplate,
  ctkApplication,
  phpApplication,
  program,
  staticFiles,
} from '../../../admin/installer/config/exports.ts';
import {
  checkTarget,
  configureApp,
  footprintOf,
  isConfigured,
  isInUse,
  removeFootprint,
  suggestTarget,
  targetSchema,
  urlOf,
} from '../../../admin/installer/config/index.ts';
import { written } from '../../../admin/installer/config/values.ts';
import { Installation } from '../../../admin/installer/journal/installation.ts';
import { Config, createApp, Page, SchemaForm } from '../../../ctk/index.ts';
import { visit } from '../../../ctk/testing/index.ts';
import { checkConfig, serve } from '../../../server/index.ts';
import { Pattern } from '../../../server/patterns/pattern.ts';
import { below, configText, directoryRule, newPlace, siteLines } from '../../server/support/site.ts';
import { writeFiles } from '../../support/files.ts';
import { testWith } from '../../support/peers.ts';
import { expectAnswers, expectBelow, login } from '../support/wizards.ts';

const FACTS = { id: 'wiki', name: 'Wiki', version: '1' };
const asSite = (host = 'app.test', more = {}) => ({ mode: 'vserver', hosts: [host], ...more });
const inside = (directory, site = 'default') => ({ mode: 'webdir', site, directory });
const MODES = [
  { name: 'a new site', target: asSite(), base: '', host: 'app.test' },
  { name: 'a directory', target: inside('/in'), base: '/in', host: 'localhost' },
];
const PASSWORD = `auth = authlist\nauth!methods = basic\nauth!realm = Staff\nauth!list!1!user = ann\nauth!list!1!password = plum`;
/** Needs an index name and a source, as PHP does, on a machine without it. */
const scripted = configTemplate(`
  document_root = \${app_root}
  directory_index = index.php
  source!1!type = host
  source!1!host = \${data_root}/s
  rule!2!match = extensions
  rule!2!match!extensions = php
  rule!2!handler = fcgi
  rule!2!handler!balancer = round_robin
  rule!2!handler!balancer!source!1 = 1
  rule!1!match = default
  rule!1!handler = common`);

async function newServer({ config = '', files = {}, encode = (text) => text } = {}) {
  const place = await newPlace({ 'www/index.html': 'home', ...files });
  const file = `${place.root}/c.conf`;
  fs.writeFileSync(file, encode(configText(place, config)));
  const draft = new Draft(file);
  const original = draft.config.files();
  const save = () => {
    draft.save();
    draft.discard();
  };
  async function newApp(appFiles = { 'index.html': 'app' }) {
    const installation = Installation.create(file, FACTS, undefined);
    onTestFinished(() => installation.release());
    writeFiles(installation.appRoot, appFiles);
    return installation;
  }
  return {
    ...place,
    file,
    draft,
    newApp,
    async install(target, configuration = staticFiles(), appFiles) {
      const installation = await newApp(appFiles);
      await configureApp(draft, installation, target, configuration);
      save();
      return Object.assign(installation, { footprint: footprintOf(installation) });
    },
    async uninstall({ footprint }) {
      removeFootprint(draft.config, footprint);
      save();
      const problems = await checkConfig(draft.config, { hostChecks: false });
      expect(problems.filter(({ severity }) => severity === 'error')).toEqual([]);
    },
    async refusal(target, configuration, appFiles) {
      const error = await configureApp(draft, await newApp(appFiles), target, configuration).catch((each) => each);
      expect(draft.hasChanges()).toBe(false);
      return Object.values(error.errors).join();
    },
    edit(lines) {
      draft.config.applyChunk(lines.replace(/^\s*rule!/gm, 'vserver!1!rule!'));
      save();
    },
    async start() {
      const server = await serve(draft.config.copy());
      onTestFinished(() => server.close());
      return () => server.reload(draft.config.copy());
    },
    async answers(paths, options) {
      const replies = await Promise.all(paths.map((each) => place.get(each, options)));
      return Object.fromEntries(replies.map(({ status, body }, at) => [paths[at], status === 200 ? body : status]));
    },
    expectOriginal() {
      const texts = (list) => list.map(({ bytes }) => bytes.toString('latin1'));
      expect(texts(Config.load(file).files())).toEqual(texts(original));
    },
  };
}

describe.each(MODES)('as $name', (mode) => {
  const { target, base, host } = mode;

  test('static files are served but for what is hidden, at the address that is given', async () => {
    const site = await newServer();
    const files = { 'web/index.html': 'app', 'web/.env': 's', 'web/a.php': 's', 'web/notes/a': 's', 'web/notes2': 'n' };
    const app = await site.install(target, staticFiles({ root: 'web', hide: ['notes'] }), files);
    await site.start();
    await expectBelow(site, mode, { '/': 'app', '/.env': 404, '/a.php': 404, '/notes/a': 404, '/notes2': 'n' });
    const name = base ? '127.0.0.1' : host;
    expect(urlOf(site.draft.config, app.footprint)).toBe(`http://${name}:${site.port}${base}/`);
    expect(isInUse(site.draft.config, app)).toBe(true);
    await site.uninstall(app);
    site.expectOriginal();
    expect([isInUse(site.draft.config, app), urlOf(site.draft.config, app.footprint)]).toEqual([false, undefined]);
  });

  testWith('php_fpm')('PHP runs with its variables, and a rollback leaves no file', async () => {
    const site = await newServer();
    const files = {
      'index.php': `<?php echo getenv('WORD'), $_SERVER['REQUEST_URI'];`,
      'up/a.php': '',
      'lib/b.php': '',
    };
    const options = { router: true, uploads: ['up'], hide: ['lib'], env: { WORD: 'a $b "c"' } };
    const app = await site.install(target, phpApplication(options), files);
    await site.start();
    const served = { '/': `a $b "c"${base}/`, '/x/y': `a $b "c"${base}/x/y` };
    await expectBelow(site, mode, { ...served, '/up/a.php': 404, '/lib/b.php': 404 });
    await site.uninstall(app);
    site.expectOriginal();
    await app.rollBack({});
    expect(fs.existsSync(`${site.file}.files`)).toBe(false);
  });

  test('a program is started in its folder, behind its files', async () => {
    const site = await newServer();
    const main = `require('http').createServer((request, response) => response.end(process.argv[2] + request.url))
      .listen(process.env.PORT, process.env.HOST)`;
    const configuration = program({ command: [process.execPath, 'main.cjs', `it's $x`], files: { '/s': 'public' } });
    const app = await site.install(target, configuration, { 'main.cjs': main, 'public/a.css': 'css' });
    await site.start();
    await expectBelow(site, mode, { '/main.cjs': `it's $x/main.cjs`, '/s/a.css': 'css' });
    await site.uninstall(app);
    site.expectOriginal();
  });

  test('one template serves both modes, and its rules stay in its place', async () => {
    const site = await newServer({ files: { 'www/a.txt': 'outside' } });
    const template = `
      document_root = \${app_root}
      rule!4!match = directory
      rule!4!match!directory = \${directory}/s
      rule!4!document_root = \${app_root}/assets
      rule!4!handler = file
      rule!3!match = request
      rule!3!match!request = ^\${directory}/\${word}$
      rule!3!handler = redir
      rule!3!handler!rewrite!1!show = 0
      rule!3!handler!rewrite!1!substring = \${directory}/index.html
      rule!2!match = extensions
      rule!2!match!extensions = txt
      rule!2!handler = custom_error
      rule!2!handler!error = 410
      rule!1!match = default
      rule!1!handler = file`;
    const app = await site.install(target, configTemplate(template, { word: 'a.b+' }), {
      'index.html': 'app',
      'assets/a.css': 'css',
      'assets/a.php': 'source',
      '.env': 'secret',
    });
    await site.start();
    await expectBelow(site, mode, { '/a.b+': 'app', '/axbb': 404, '/s/a.css': 'css', '/a.txt': 410 });
    await expectBelow(site, mode, { '/s/a.php': 404, '/.env': 404 });
    await expectAnswers(site, { '/a.txt': 'outside' });
    await site.uninstall(app);
    site.expectOriginal();
  });
});

test('an application can take the whole of an existing site', async () => {
  const site = await newServer();
  const app = await site.install(inside(''));
  await site.start();
  await expectAnswers(site, { '/': 'app' });
  await site.uninstall(app);
  site.expectOriginal();
});

test('a CTK application runs with nothing installed beside it, and knows its directory', async () => {
  const site = await newServer();
  const script = `import { HTTPRedir, publish, run } from 'ctk-run';
    publish('', () => new HTTPRedir('/next' as string));
    await run({ port: Number(process.env.PORT) });`;
  await site.install(inside('/in'), ctkApplication({ script: 'app.ts' }), { 'app.ts': script });
  await site.start();
  expect((await site.get('/in/a')).headers.location).toBe('/in/next');
});

describe('the target', () => {
  test('the form offers the modes of the package, and tidies its answers', async () => {
    const { draft } = await newServer();
    const schema = targetSchema(draft.config, ['vserver', 'webdir']);
    const values = suggestTarget(draft.config, ['vserver', 'webdir'], 'wiki');
    const answers = [];
    const app = createApp({ secret: 'a secret that is long enough for signing' })
      .publish('^/$', () => new Page().add(new SchemaForm('/next', schema, { values, submit: 'Next' })))
      .publish('^/next$', ({ data }) => void answers.push(data), { validation: schema });
    const page = await visit(app).open('/');
    await page.fill({ 'Host name': 'Wiki.test' });
    await page.click('Next');
    await page.fill({ 'Install as': 'A directory of an existing site' });
    await page.fill({ Directory: 'wiki/' });
    await page.click('Next');
    expect(page.errors).toEqual({});
    expect(answers).toEqual([asSite('wiki.test', { isAutomaticHttps: false }), inside('/wiki')]);
    expect(targetSchema(draft.config, ['webdir']).safeParse({ mode: 'vserver', hosts: 'a.test' }).success).toBe(false);
  });

  test.each([
    [directoryRule(5, '/in', 'handler = file'), inside('/in'), /has rules for \/in already/],
    ['', inside('/in', 'gone'), /no longer a site/],
    ['', asSite('default'), /already a site/],
    ['server!chroot = /srv', asSite(), /chroot/],
    ['vserver!1!document_root = ROOT', asSite(), /source and data would be published/],
  ])('is refused early, given %j and %j', async (config, target, reason) => {
    const { draft } = await newServer({ config });
    const error = await (async () => checkTarget(draft, target))().catch((each) => each);
    expect(Object.values(error.errors).join()).toMatch(reason);
  });

  test.each([
    ['extensions\nmatch!extensions = css', true],
    ['request\nmatch!request = ^/.*\\.css$', true],
    ['request\nmatch!request = ^/x?i', true],
    ['request\nmatch!request = ^/a$|css$', true],
    ['extensions\nmatch!extensions = css\nmatch!final = 0', false],
    ['request\nmatch!request = ^/\\.well-known/', false],
    ['request\nmatch!request = ^/$', false],
    ['from\nmatch!from!1 = 127.0.0.1', false],
  ])("with a rule for %j above the site's password, is refused: %s", async (match, isRefused) => {
    const { draft } = await newServer({
      config: below('rule!1', PASSWORD) + below('rule!5', `match = ${match}\nhandler = file`),
    });
    const error = await (async () => checkTarget(draft, inside('/in')))().catch((each) => each);
    expect(error?.errors).toEqual(isRefused ? { directory: expect.stringMatching(/Rule 5 .* the auth/) } : undefined);
  });
});

describe('a template', () => {
  const REST = 'rule!1!match = default\nrule!1!handler = file\n';

  test.each([
    ['server!user = root', /cannot set server!user/],
    ['vserver!1!nick = mine', /cannot set vserver!1!nick/],
    ['post_max_len = 1', /in a site that is not its own/],
    ['include = other.conf', /Line 3 of the template/],
    ['rule!${n}!match = tls', /macro in the key/],
    ['rule!1!timeout = ${constructor}', /\$\{constructor\}, which is not a macro/],
    ['rule!1!timeout = ${lines}', /line break/],
    ['rule!1!timeout = soon', /would refuse .*timeout/],
    ['document_root = ${data_root}', /outside the application's folder/],
    ['directory_index = ${list}', /comma/],
    ['source!1!env!A = ${dollar}', /one of its own variables/],
    ['source!1!interpreter = a "$(b ${list})"', /substitution/],
    [
      'rule!1!handler = scgi\nrule!1!handler!balancer = round_robin\nrule!1!handler!balancer!source!1 = 1',
      /does not define/,
    ],
    ['rule!1!allow_from = 0.0.0.0/0', /take the place of this site's own/],
  ])('with %j is refused, and the draft stays as it is', async (lines, reason) => {
    const config = 'rule!1!allow_from = 127.0.0.1\nsource!1!type = host\nsource!1!host = ROOT/s';
    const site = await newServer({ config });
    const macros = { lines: '1\nserver!user = root', list: 'a,b', dollar: 'a$HOME' };
    expect(await site.refusal(inside('/in'), configTemplate(REST + lines, macros))).toMatch(reason);
  });

  test("cannot lift a site's password with a final rule", async () => {
    const site = await newServer({ config: PASSWORD.replace(/^/gm, 'rule!1!') });
    const template =
      'document_root = ${app_root}\nrule!1!match = directory\nrule!1!match!directory = ${directory}\nrule!1!handler = file';
    await site.install(inside('/in'), configTemplate(template));
    await site.start();
    await expectAnswers(site, { '/in/index.html': 401 });
    await expectAnswers(site, { '/in/index.html': 'app' }, login('ann:plum'));
  });

  const awkward = fc.string({ unit: fc.constantFrom(...`ab1 '"\\$\`;#*?.-^()[]{}|&=~é\t`), maxLength: 8 });

  test('property: a value in a regular expression matches itself and no more', () => {
    fc.assert(
      fc.property(awkward, (value) => {
        const pattern = new Pattern(`^${written('x', value, 'regex')}$`);
        expect([pattern.test(value), pattern.test(`${value}a`)]).toEqual([true, false]);
      }),
    );
  });

  test('property: a value in a command is one argument, in any quotes', () => {
    const cases = fc.sample(fc.tuple(awkward, fc.constantFrom('', '"', "'")));
    const lines = cases.map(([value, quote]) => {
      const before = `printf '%s\\n' ${quote}`;
      return before + written('x', value, 'command', before) + quote;
    });
    const output = execFileSync('/bin/sh', { input: lines.join('\n'), encoding: 'utf8' });
    expect(output).toBe(cases.map(([value]) => `${value}\n`).join(''));
  });
});

describe('removal', () => {
  const CROWDED = `${directoryRule(2, '/a', 'handler = file')}vserver!1!rule!1!no_log =`;

  test.each([
    ['rules with no room between them', { config: CROWDED }],
    ['an oddly spelt index', { config: 'vserver!1!Directory_Index=a.html ,b.html  ' }],
    ['lines with no value', { config: 'vserver!1!directory_index =\nserver!tls =' }],
    ['CRLF and no final line break', { config: CROWDED, encode: (text) => text.trimEnd().replaceAll('\n', '\r\n') }],
    ['UTF-16', { encode: (text) => Buffer.from(`\uFEFF${text}`, 'utf16le') }],
    ['Latin-1', { config: '# café', encode: (text) => Buffer.from(text, 'latin1') }],
    ['an include', { config: 'include = more.conf', files: { 'more.conf': 'vserver!1!rule!2!match = tls\n# end' } }],
    ['a rule like one of its own', { config: directoryRule(9, '/é', 'match!final = 0\nno_log = 1') }],
  ])('gives back every byte of a file with %s', async (_, options) => {
    const site = await newServer(options);
    const apps = [
      await site.install(inside('/é'), scripted),
      await site.install(asSite('a.test', { isAutomaticHttps: true })),
    ];
    for (const app of [...apps, ...apps]) await site.uninstall(app);
    site.expectOriginal();
  });

  test('property: in any order, the others keep what they need, and the last leaves the file as it was', async () => {
    const site = await newServer({ config: `${CROWDED}\nvserver!1!directory_index = a.html , b.html` });
    const secure = (host) => asSite(host, { isAutomaticHttps: true });
    const apps = [
      await site.install(inside('/p'), scripted),
      await site.install(inside('/p/deep')),
      await site.install(inside('/q'), scripted),
      await site.install(secure('a.test')),
      await site.install(inside('/sub', 'a.test'), scripted),
      await site.install(secure('b.test'), scripted),
    ];
    const original = configText(site, `${CROWDED}\nvserver!1!directory_index = a.html , b.html`);
    const removeAll = (order) => {
      const config = site.draft.config.copy();
      for (const [at, app] of order.entries()) {
        removeFootprint(config, app.footprint);
        const stays = (...numbers) => numbers.some((number) => order.indexOf(apps[number]) > at);
        expect(apps.map(({ footprint }) => isConfigured(config, footprint))).toEqual(
          apps.map((_, each) => stays(each)),
        );
        expect(config.get('vserver!1!directory_index').includes('index.php')).toBe(stays(0, 2));
        if (stays(3, 4, 5)) expect(config.get('server!bind!2!port')).toBe('8443');
      }
      expect(config.serialize()).toBe(original);
    };
    fc.assert(fc.property(fc.shuffledSubarray(apps, { minLength: apps.length }), removeAll), { numRuns: 12 });
  });

  test("follows renumbering, renaming and edits, and keeps the operator's own", async () => {
    const site = await newServer({ config: siteLines(2, 'shop') });
    const app = await site.install(inside('/in', 'shop'), scripted);
    const { config } = site.draft;
    config.normalize('vserver!2!rule', 7).rename('source!1', 'source!4').rename('vserver!2', 'vserver!3');
    config.applyChunk(`
      vserver!3!nick = main
      vserver!9!nick = shop
      vserver!9!document_root = /srv
      vserver!9!rule!1!match = default
      vserver!9!rule!1!handler = file
      vserver!3!directory_index = index.php,mine.html
      vserver!3!rule!28!handler!balancer!source!1 = 4
      vserver!3!rule!28!timeout = 99
      vserver!3!rule!40!match = directory
      vserver!3!rule!40!match!directory = /in
      vserver!3!rule!40!allow_from = 127.0.0.1`);
    await site.uninstall(app);
    expect([config.keys('vserver!3!rule'), config.keys('source')]).toEqual([['7', '40'], []]);
    expect(config.get('vserver!3!directory_index')).toBe('mine.html');
  });

  test("keeps a source that the operator's rule names, and so its files", async () => {
    const site = await newServer();
    const app = await site.install(inside('/in'), scripted);
    site.edit(
      directoryRule(90, '/mine', 'handler = fcgi\nhandler!balancer = round_robin\nhandler!balancer!source!1 = 1'),
    );
    await site.uninstall(app);
    const { config } = site.draft;
    expect([config.keys('vserver!1!rule'), config.keys('source')]).toEqual([['1', '90'], ['1']]);
    expect([config.get('vserver!1!directory_index'), isInUse(config, app)]).toEqual(['index.php', true]);
  });

  test('takes no number of a source that a rule names and the file lacks', async () => {
    const lines = 'handler = fcgi\nhandler!balancer = round_robin\nhandler!balancer!source!1 = 1';
    const { draft, install } = await newServer({ config: directoryRule(5, '/old', lines) });
    const { footprint } = await install(inside('/in'), scripted);
    expect(draft.config.keys('source')).toEqual(['2']);
    removeFootprint(draft.config, footprint);
    expect(draft.config.keys('source')).toEqual([]);
  });

  test.each(MODES)('of $name leaves what was installed below it, and its password', async (mode) => {
    const site = await newServer();
    const outer = await site.install(mode.target);
    const [nick, rule] = mode.base ? ['default', 'vserver!1!rule!11'] : ['app.test', 'vserver!11!rule!10'];
    site.edit(PASSWORD.replace(/^/gm, `${rule}!`));
    await site.install(inside(`${mode.base}/sub`, nick));
    await site.uninstall(outer);
    await site.start();
    expect(isInUse(site.draft.config, outer)).toBe(false);
    await expectBelow(site, mode, { '/sub/': 401 });
    await expectBelow(site, mode, { '/sub/': 'app', '/index.html': 404 }, login('ann:plum'));
  });

  test.each(MODES)('of $name that is gone leaves alone what took its place', async ({ target }) => {
    const site = await newServer();
    const first = await site.install(target);
    await site.uninstall(first);
    await site.install(target);
    removeFootprint(site.draft.config, first.footprint);
    expect(site.draft.hasChanges()).toBe(false);
  });

  test('refuses a footprint of a later version, or a damaged one', () => {
    expect(() => footprintOf({ id: 'a', facts: { footprint: { version: 2 } } })).toThrow(/version 2/);
    expect(() => footprintOf({ id: 'a', facts: { footprint: { version: 1 } } })).toThrow(/damaged/);
  });
});

test('an application is in use while any value leads to its files', async () => {
  const site = await newServer();
  const app = await site.newApp();
  fs.symlinkSync(app.appRoot, `${site.root}/a link`);
  fs.symlinkSync(`${app.dataRoot}/socket`, `${site.root}/dangling`);
  fs.symlinkSync('loop', `${site.root}/loop`);
  const uses = (line) => isInUse(Config.parse(line), app);
  const lines = [
    `vserver!2!document_root = ${site.root}/a link/public`,
    `vserver!2!document_root = ${site.root}/www/../${app.dataRoot.slice(site.root.length)}`,
    `source!1!host = unix:${app.dataRoot}/s`,
    `source!1!interpreter = run --file='${site.root}/a link/x'`,
    `source!1!interpreter = run -c${app.appRoot}/x`,
    `source!1!interpreter = run -c${site.root}/a\\ link/x`,
    `source!1!interpreter = cd ${site.root} && c.conf.files/apps/${app.id}/app/run`,
    `source!1!host = ${site.root}/dangling`,
    `source!1!host = ${site.root}/a link/../data/s`,
    `source!1!nick = ${app.id} (1)`,
  ];
  expect(lines.filter((line) => !uses(line))).toEqual([]);
  expect(uses(`vserver!2!document_root = ${app.appRoot.replace(/\/app$/, '2/app')}`)).toBe(false);
  expect(uses(`vserver!2!document_root = ${site.root}/loop`)).toBe(false);
  expect(uses(`vserver!2!rule!1!match!request = ${'/a'.repeat(2000)}\0`)).toBe(false);
});
