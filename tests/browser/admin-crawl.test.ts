// What must hold for every page and action of the admin, whichever are added.
import fs from 'node:fs';
import { expect, onTestFinished, test, vi } from 'vitest';
import { createApp } from '../../ctk/index.ts';
import { startSiteAdmin } from '../support/admin.ts';
import { accessibilityFaults, browserTest, openPage } from '../support/browser.ts';
import { Visitor } from '../support/visitor.ts';

const [PASSWORD, TOKEN] = ['correct horse', 'a token for the tests'];
const SHOP = `source!1!type = host
  source!1!host = 127.0.0.1:1
  mime!text/x-a!extensions = a
  vserver!2!nick = shop.test
  vserver!2!document_root = {root}/shop
  vserver!2!logger = combined
  vserver!2!logger!access!type = file
  vserver!2!logger!access!filename = {root}/access.log
  vserver!2!rule!1!match = default
  vserver!2!rule!1!handler = scgi
  vserver!2!rule!1!handler!balancer = round_robin
  vserver!2!rule!1!handler!balancer!source!1 = 1
  vserver!2!rule!1!handler!env!DB_PASS = hunter2
  vserver!2!rule!1!handler!env!APIKEY = hunter2
  vserver!2!rule!1!handler!env!STORE = postgres://app:hunter2@db/main
  vserver!2!rule!2!match = and
  vserver!2!rule!2!match!left = directory
  vserver!2!rule!2!match!left!directory = /staff
  vserver!2!rule!2!match!right = not
  vserver!2!rule!2!match!right!right = tls
  vserver!2!rule!2!handler = proxy
  vserver!2!rule!2!handler!balancer = round_robin
  vserver!2!rule!2!handler!balancer!source!1 = 1
  vserver!2!rule!2!auth = plain
  vserver!2!rule!2!auth!methods = basic
  vserver!2!rule!2!auth!realm = Staff
  vserver!2!rule!2!auth!passwdfile = {root}/shop/users`;

const unescaped = (text) => text.replaceAll('&amp;', '&');

/** An admin with a running engine, a history and an unsaved draft, and the routes that it has published. */
async function busyAdmin() {
  const published = vi.spyOn(Object.getPrototypeOf(createApp()), 'publish');
  onTestFinished(() => published.mockRestore());
  const admin = await startSiteAdmin(SHOP, { engine: true, password: PASSWORD, token: TOKEN, onHalt: vi.fn() });
  fs.writeFileSync(`${admin.root}/shop/users`, 'ane:secret\n');
  const headers = { authorization: `Bearer ${TOKEN}`, 'if-match': '*' };
  await fetch(`${admin.origin}/api/config`, { method: 'PUT', headers, body: `${admin.text}server!timeout = 20\n` });
  await fetch(`http://127.0.0.1:${admin.port}/`);

  const visitor = new Visitor(admin.origin);
  await visitor.open('/login');
  await visitor.post('/login', { user: 'admin', password: PASSWORD });
  const form = (await visitor.open('/settings')).text
    .match(/<form .*?<\/form>/gs)
    .find((each) => /!timeout"/.test(each));
  const manifests = [/name="_ctk_fields" value="(.*?)"/.exec(form)[1]];
  await visitor.post(unescaped(/ action="(.*?)"/.exec(form)[1]), { 'server!timeout': '30' }, { manifests });
  return { ...admin, visitor, routes: published.mock.calls.map(([pattern]) => String(pattern)) };
}

/** Pages that differ only in a number or a value look alike. */
function kindOf(path) {
  const { pathname, searchParams } = new URL(path, 'http://admin');
  const page = pathname
    .replace(/^\/apps\/(package|install)\/[^/]+/, '/apps/$1/*')
    .replace(/^\/help\/(reference|widgets|admin)\/.*/, '/help/$1')
    .replace(/^\/help\/[^/]+$/, '/help/*');
  const names = [...searchParams.keys()].filter((name) => !['tab', 'field'].includes(name));
  return `${page} ${searchParams.get('tab')} ${names}`;
}

/** Asks with GET for one of each kind of address that any page holds, those of forms and actions too. */
async function crawl(visitor) {
  const starts = [
    '/',
    '/sites/2?tab=security&field=ssl_ciphers',
    '/search?q=shop',
    '/explain?url=http://shop.test/staff/',
  ];
  const found = new Map(starts.map((path) => [kindOf(path), path]));
  const answers = [];
  for (const path of found.values()) {
    const { status, text, headers } = await visitor.fetch(path);
    answers.push({ path, status, text, isPage: /^<!doctype/i.test(text) && !headers.has('content-disposition') });
    for (const [, url] of text
      .replaceAll('&quot;', '"')
      .matchAll(/(?:(?:href|action|src|url)=|"url":)"(\/(?!_ctk)[^"#]*)/g))
      if (!found.has(kindOf(unescaped(url)))) found.set(kindOf(unescaped(url)), unescaped(url));
  }
  return answers;
}

function contentsOf(folder) {
  const names = fs.readdirSync(folder, { recursive: true }).filter((name) => !name.endsWith('.log'));
  const files = names.filter((name) => fs.statSync(`${folder}/${name}`).isFile());
  return Object.fromEntries(files.map((name) => [name, fs.readFileSync(`${folder}/${name}`, 'latin1')]));
}

test('no GET changes anything or shows a secret, and no page or action answers without login', async () => {
  const { visitor, root, origin, routes } = await busyAdmin();
  const review = async () => (await visitor.fetch('/changes')).text;
  const before = [contentsOf(root), await review()];
  expect(before[1]).toContain('Unsaved changes');

  const literal = routes.map((pattern) => pattern.replace(/^\^|\$$/g, '')).filter((path) => /^[\w/-]+$/.test(path));
  const answers = await crawl(visitor);
  for (const path of literal) answers.push({ path, status: (await visitor.fetch(path)).status });
  expect(answers.filter(({ status }) => status >= 500)).toEqual([]);
  expect(answers.filter(({ isPage, text }) => isPage && text.includes('hunter2')).map(({ path }) => path)).toEqual([]);
  expect(answers.filter(({ status }) => status === 405).length).toBeGreaterThan(30);
  expect([contentsOf(root), await review()]).toEqual(before);

  const stranger = new Visitor(origin);
  await stranger.open('/login');
  const admitted = [];
  for (const { path } of answers.filter(({ path }) => path !== '/login')) {
    const replies = [await stranger.fetch(path), await stranger.region(path, 'screen'), await stranger.post(path)];
    const isRefused = ({ status, headers, json }) =>
      [401, 429].includes(status) || (json?.redirect ?? headers.get('location'))?.startsWith('/login');
    if (!replies.every(isRefused)) admitted.push(path);
  }
  expect(admitted).toEqual([]);
  expect(contentsOf(root)).toEqual(before[0]);
});

browserTest(
  'axe finds nothing on any kind of page, and none is wider than a phone',
  async () => {
    const { visitor, origin, loginPath } = await busyAdmin();
    const pages = (await crawl(visitor)).filter(({ status, isPage }) => status === 200 && isPage);
    // The wizards share one form, and the default site has the tabs of any other.
    const isRepeat = ({ path }) =>
      /^\/wizards\/(?!static|proxy|password|wordpress)|^\/sites\/(1[/?]|2\/rules\/1\?(?!tab=handler))/.test(path);
    // Several addresses give the same page, such as a tab that is named and one that is open by default.
    const lookOf = ({ text }) => text.replace(/ (?!class=)[\w-]+="[^"]*"|[\d.]+/g, '');
    const distinct = new Map(pages.filter((each) => !isRepeat(each)).map((each) => [lookOf(each), each.path]));
    const page = await openPage(`${origin}/login`, { viewport: { width: 390, height: 800 } });
    const faults = await accessibilityFaults(page);
    await page.goto(origin + loginPath);
    for (const path of distinct.values()) {
      await page.goto(origin + path);
      const width = await page.evaluate(() => document.documentElement.scrollWidth);
      const found = [...(await accessibilityFaults(page)), ...(width > 390 ? [`${width} px wide`] : [])];
      faults.push(...found.map((fault) => `${path}: ${fault}`));
    }
    expect(distinct.size).toBeGreaterThan(50);
    expect(faults).toEqual([]);
  },
  240_000,
);
