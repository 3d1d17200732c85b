import fs from 'node:fs';
import { describe, expect, onTestFinished, test } from 'vitest';
import { describeModule } from '../../admin/pages/entries.ts';
import { all, DOTFILES, guarded, pattern, rule } from '../../admin/wizards/steps/keys.ts';
import { proxyTo } from '../../admin/wizards/steps/proxying.ts';
import { checkConfig, serve } from '../../server/index.ts';
import { get } from '../support/http.ts';
import { openPages, under } from './pages-support.ts';

const RULE = 'vserver!1!rule!10';
const PAGE = '/sites/1/rules/10';
const directory = (key, path, ...more) => under(key, '!match = directory', `!match!directory = ${path}`, ...more);
const source = (id) => under(`source!${id}`, '!type = host', `!nick = app${id}`, `!host = 127.0.0.1:${4000 + id}`);
const BALANCED = ['!handler = scgi', '!handler!balancer = round_robin', '!handler!balancer!source!1 = 1'];

describe('conditions', () => {
  test('are wrapped, negated and deleted at any depth, and the rule stays non-final', async () => {
    const match = `${RULE}!match`;
    const { draft, act, set, linesAt } = await openPages(directory(RULE, '/a', '!match!final = 0'));
    const before = linesAt(match);
    const edit = async (path, name) => {
      expect(await act('/edit/logic', match + path, { edit: name })).toMatchObject({ ret: 'ok' });
      return describeModule(draft, match);
    };
    expect(await edit('', 'and')).toBe('Directory /a and …');
    expect((await act('/edit/logic', `${match}!left`, { edit: 'delete' })).message).toContain('cannot be done');
    await set(PAGE, `${match}!right`, 'request');
    await set(PAGE, `${match}!right!request`, 'b');
    expect(await edit('!right', 'not')).toBe('Directory /a and Not Regular expression b');
    expect(await edit('!right!right', 'or')).toBe('Directory /a and Not (Regular expression b or …)');
    expect(await edit('!right', 'not')).toBe('Directory /a and (Regular expression b or …)');
    expect(await edit('!right!right', 'delete')).toBe('Directory /a and Regular expression b');
    await edit('!right', 'delete');
    expect(linesAt(match)).toEqual(before);
  });

  test('stop nesting at a limit, with nothing lost', async () => {
    const deep = Array.from({ length: 105 }, (_, n) => `${RULE}!match${'!right'.repeat(n)} = not`).join('\n');
    const { act, config } = await openPages(`${deep}\n${RULE}!match${'!right'.repeat(105)} = tls`);
    expect(JSON.stringify(await act('/edit/logic', `${RULE}!match`, { edit: 'and' }))).toContain('any deeper');
    expect(config.hasChanged()).toBe(false);
  });

  test('that a wizard wrote are named in words, and a proxy by its source', async () => {
    const { draft, config } = await openPages(source(1));
    const proxy = proxyTo({ sources: ['1'], directory: '/a', base: '/b' });
    for (const [key, value] of Object.entries(rule(all(guarded('/a'), pattern(DOTFILES)), proxy)))
      if (value !== undefined) config.set(`${RULE}!${key}`, value);
    expect(describeModule(draft, `${RULE}!match`)).toBe('Directory /a and Dotfiles');
    expect(describeModule(draft, `${RULE}!handler`)).toBe('Reverse proxy app1');
  });

  test('take countries by name or from a list, and warn of a code that none has', async () => {
    const key = `${RULE}!match!countries`;
    const { config, set, submit, text } = await openPages(`${RULE}!match = geoip\n${key} = FR`);
    await set(PAGE, key, 'United States, pt, UK');
    expect(await text(PAGE)).toMatch(/United States, Portugal.*No country has the code UK.*"US,PT,UK,ES"\s*>Spain/s);
    await submit(PAGE, 'Another country', { [key]: 'US,PT,UK,ES' });
    expect(config.get(key)).toBe('US,PT,UK,ES');
  });

  test('a second way to match the host makes a v_or', async () => {
    const { act, linesAt } = await openPages(
      under('vserver!2!match', ' = wildcard', '!domain!1 = a.test', '!nick = 0'),
    );
    await act('/edit/logic', 'vserver!2!match', { edit: 'or' });
    expect(linesAt('vserver!2!match')).toEqual(['!left!domain!1=a.test', '!left=wildcard', '!nick=0', '=v_or']);
  });
});

describe('a rule added by hand', () => {
  const addRule = ({ act }, fields) => act('/actions/rules/add', 'vserver!1!rule', fields);
  const HTML_FILES = { match: 'extensions', 'match!extensions': 'html', handler: 'file' };

  test.each([
    ['a final rule that limits addresses', directory(RULE, '/', '!allow_from = 192.0.2.1', '!handler = file'), 403],
    ['a rule that refuses', directory(RULE, '/', '!handler = custom_error', '!handler!error = 403'), 403],
    ['a default rule that is for HTTPS only', 'vserver!1!rule!1!only_secure = 1', 426],
  ])('does not get round %s', async (_, lines, status) => {
    const pages = await openPages(lines);
    await addRule(pages, HTML_FILES);
    pages.config.save();
    const server = await serve(pages.config);
    onTestFinished(() => server.close());
    expect((await get(pages.port, '/index.html')).status).toBe(status);
  });

  test('is final beside a protected directory, and its page warns once it overlaps', async () => {
    const pages = await openPages(directory(RULE, '/admin', '!allow_from = ::1', '!handler = file'));
    const { redirect } = await addRule(pages, { match: 'directory', 'match!directory': '/blog', handler: 'file' });
    expect(pages.config.has('vserver!1!rule!20!match!final')).toBe(false);
    expect(await pages.text(redirect)).not.toContain('get past');
    await pages.set(redirect, 'vserver!1!rule!20!match!directory', '/admin/blog');
    expect(await pages.text(redirect)).toMatch(/get past the protection of <a[^>]*>Directory \/admin</);

    await pages.submit('/sites/1', 'Final: Directory /admin/blog', { final: '0' });
    expect(await pages.text(redirect)).toContain('still apply');
  });

  test('stays non-final when it gets its handler later', async () => {
    const pages = await openPages('vserver!1!rule!1!allow_from = ::1');
    const { redirect } = await addRule(pages, { match: 'tls' });
    await pages.set(`${redirect}?tab=handler`, 'vserver!1!rule!11!handler', 'file');
    expect(pages.config.get('vserver!1!rule!11!match!final')).toBe('0');
  });
});

test('a clone of the default rule is a disabled expression just above it, with the inert keys too', async () => {
  const { act, linesAt, config } = await openPages(`vserver!1!rule!1!handler!iocache = 0\n${directory(RULE, '/a')}`);
  await act('/actions/rules/clone', 'vserver!1!rule!1');
  expect(config.keys('vserver!1!rule')).toEqual(['1', '5', '10']);
  expect(linesAt('vserver!1!rule!5')).toEqual([
    '!disabled=1',
    '!handler!iocache=0',
    '!handler=common',
    '!match!request=/.*',
    '!match=request',
  ]);
});

test('the list of rules has a column for each thing that one of them sets', async () => {
  const settings = ['!auth = pam', '!encoder!gzip = 1', '!expiration = time', '!expiration!time = 2h', '!rate = 900'];
  const page = await (await openPages(directory(RULE, '/a', ...settings))).text('/sites/1');
  const headings = [...page.matchAll(/<th scope="col">(.*?)</g)].map(([, heading]) => heading);
  expect(headings).toEqual(['Match', 'Handler', 'Auth', 'Encoders', 'Expiry', 'Shaping', 'Final', 'Enabled']);
  expect(page).toMatch(/>gzip<.*>2h<.*>900 B\/s</s);
  expect(page).toContain('href="/wizards?site=1"');
});

test('another module keeps the options that it shares with the old, and a switch turned off keeps its own', async () => {
  const rule = directory(RULE, '/a', ...BALANCED, '!handler!iocache = 0');
  const { set, linesAt, read, config } = await openPages(
    `${source(1)}${rule}${under('server!collector', ' = rrd', '!database_dir = /x')}`,
  );
  await set('/settings', 'server!collector', '');
  expect(config.serialize()).toBe(read().replace('server!collector = rrd\n', ''));

  await set(`${PAGE}?tab=handler`, `${RULE}!handler!balancer`, 'ip_hash');
  await set(`${PAGE}?tab=handler`, `${RULE}!handler`, 'fcgi');
  expect(linesAt(`${RULE}!handler`)).toEqual(['!balancer!source!1=1', '!balancer=ip_hash', '!iocache=0', '=fcgi']);
  await set(`${PAGE}?tab=handler`, `${RULE}!handler`, 'file');
  expect(linesAt(`${RULE}!handler`)).toEqual(['!iocache=0', '=file']);
});

test('lists split on spaces, a root loses its final slash, and a doubtful path is pointed out', async () => {
  const { set, config, text, root } = await openPages('vserver!1!ssl_certificate_key_file = {root}/key.pem');
  await set('/sites/1/rules/1?tab=security', 'vserver!1!rule!1!allow_from', '::1  10.0.0.0/8');
  await set('/sites/1?tab=basics', 'vserver!1!document_root', `${root}/absent/`);
  expect(config.get('vserver!1!rule!1!allow_from')).toBe('::1,10.0.0.0/8');
  expect(config.get('vserver!1!document_root')).toBe(`${root}/absent`);
  expect(await text('/sites/1?tab=basics')).toContain('Nothing exists at this path.');
  fs.writeFileSync(`${root}/key.pem`, '-----BEGIN ENCRYPTED PRIVATE KEY-----');
  expect(await text('/sites/1?tab=security')).toContain('This key is encrypted');
});

test('port 443 turns TLS on, and no port is listened on twice', async () => {
  const { act, set, config, port } = await openPages();
  const { redirect } = await act('/actions/ports/add', 'server!bind', { port: '443', tls: '0' });
  expect([config.get('server!bind!11!tls'), config.get('server!tls')]).toEqual(['1', 'libssl']);
  expect(JSON.stringify(await set(redirect, 'server!bind!11!port', String(port)))).toContain('already listens');
});

describe('sources', () => {
  test("show their users, and a command only if they have one; a balancer's last stays", async () => {
    const { text, set, act } = await openPages(source(1) + directory(RULE, '/a', ...BALANCED));
    expect(await text('/sources/1')).toContain('default › Directory /a');
    expect(await text('/sources/1')).not.toContain('name="source!1!interpreter"');
    await set('/sources/1', 'source!1!type', 'interpreter');
    expect(await text('/sources/1')).toContain('name="source!1!interpreter"');
    expect((await act('/edit/remove', `${RULE}!handler!balancer!source!1`)).message).toContain('needs an entry');
  });

  test('come in pages when there are many, and are then chosen by name', async () => {
    const many = Array.from({ length: 120 }, (_, n) => source(n + 1)).join('');
    const { text, set, config } = await openPages(many + directory(RULE, '/a', ...BALANCED));
    expect(await text('/sources')).toContain('Page 1 of 5');
    const key = `${RULE}!handler!balancer!source!1`;
    expect((await set(`${PAGE}?tab=handler`, key, 'nobody')).errors[key]).toContain('No single entry');
    await set(`${PAGE}?tab=handler`, key, 'app77');
    expect(config.get(key)).toBe('77');
    expect(await text('/sources?q=app77')).toContain('1 rule');
  });
});

test('MIME types are paged, filtered, edited, added and deleted, and an extension has one type', async () => {
  const types = Array.from({ length: 45 }, (_, n) => `mime!x/t${n + 10}!extensions = e${n},shared`).join('\n');
  const { text, set, submit, act, config } = await openPages(types);
  const TAB = '/settings?tab=mime';
  const typesOn = async (path) => [...(await text(path)).matchAll(/<td><code>(.*?)</g)].map(([, type]) => type);
  const add = (fields) => submit(TAB, '/actions/mime/add', fields);
  expect([(await typesOn(TAB)).length, (await typesOn(`${TAB}&page=3`)).length]).toEqual([20, 5]);
  expect(await typesOn(`${TAB}&q=E44`)).toEqual(['x/t54']);

  const key = 'mime!x/t10!extensions';
  expect((await set(TAB, key, 'e0,E44')).errors[key]).toBe('"e44" already belongs to x/t54.');
  expect(await set(TAB, key, 'shared new')).toMatchObject({ ret: 'ok' });
  expect((await add({ name: 'X/T11', extensions: 'z' })).errors.name).toContain('already');
  expect((await add({ name: 'nonsense', extensions: 'z' })).errors.name).toContain('text/html');
  expect((await add({ name: 'z/z', extensions: 'new' })).errors.extensions).toContain('x/t10');
  const { redirect } = await add({ name: 'z/z', extensions: 'z', 'max-age': '60' });
  expect(await typesOn(redirect)).toContain('z/z');
  await act('/actions/mime/delete', 'mime!z/z');
  expect([config.has('mime!z/z'), config.get(key)]).toEqual([false, 'shared,new']);
});

describe('icons', () => {
  const TAB = '/settings?tab=icons';

  test('are picked from the pictures that the site serves, and a pattern has one icon', async () => {
    const { root, text, submit, linesAt, visitor } = await openPages(
      directory(RULE, '/cherokee_icons', '!document_root = {root}/shop'),
    );
    for (const name of ['shop/a.png', 'shop/key.svg', 'outside.png']) fs.writeFileSync(`${root}/${name}`, name);
    expect((await text(TAB)).match(/(?<=name="picture" value=")[^"]*/g)).toEqual(['a.png', 'key.svg']);
    const add = (fields) => submit(TAB, '/actions/icons/add', { kind: 'suffix', ...fields });
    await add({ picture: 'a.png', value: 'pem crt' });
    expect((await add({ name: 'b.png', value: 'CRT' })).errors.value).toBe('"crt" already belongs to a.png.');
    await submit(`${TAB}&field=icons!suffix!a.png&pick=1`, '/actions/icons/pick', { picture: 'key.svg' });
    await submit(`${TAB}&field=icons!default&pick=1`, '/actions/icons/pick', { picture: 'a.png' });
    expect(linesAt('icons')).toEqual(['!default=a.png', '!suffix!key.svg=pem,crt']);
    expect(await text(TAB)).toContain('value="pem,crt"');

    const picture = (name) => visitor.fetch(`/settings/picture?${new URLSearchParams({ name })}`);
    const { text: body, headers } = await picture('key.svg');
    expect([body, headers.get('content-security-policy')]).toEqual([
      'shop/key.svg',
      expect.stringContaining('sandbox'),
    ]);
    for (const name of ['../outside.png', 'index.html', 'a\0.png', '']) expect((await picture(name)).status).toBe(404);
  });

  test('never keep a file from loading', async () => {
    const { config } = await openPages(
      under('icons', ' = 1', '!file = a', '!default!x = b', '!suffix!a!b = c', '!novel = d'),
    );
    expect(await checkConfig(config, { hostChecks: false })).toEqual([]);
  });
});
