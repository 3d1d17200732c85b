import fs from 'node:fs';
import { expect, test } from 'vitest';
import { Draft } from '../../admin/changes/draft.ts';
import { impact } from '../../admin/explain/impact.ts';
import { publishExplain } from '../../admin/explain/index.ts';
import { Frame } from '../../admin/pages/frame.ts';
import { createApp, html } from '../../ctk/index.ts';
import { recentRequests, startEngine } from '../../server/index.ts';
import { request } from '../server/support/client.ts';
import { writeSite } from '../support/admin.ts';
import { visit } from '../support/visitor.ts';

const GUARD = 'vserver!1!rule!10';
const GUARDED = `
  ${GUARD}!match = directory
  ${GUARD}!match!directory = /admin
  ${GUARD}!match!final = 0
  ${GUARD}!auth = authlist
  ${GUARD}!auth!methods = basic
  ${GUARD}!auth!list!1!user = ann
  ${GUARD}!auth!list!1!password = plum`;

/** The page and the impact section, on a draft that the test edits directly. */
async function openExplain() {
  const site = await writeSite(GUARDED);
  fs.mkdirSync(`${site.root}/www/admin`);
  fs.writeFileSync(`${site.root}/www/admin/index.html`, 'private');
  const draft = new Draft(site.file);
  const app = createApp({ config: draft.config });
  publishExplain(app, new Frame(draft, false));
  app.publish('^/impact$', async () => html`${await impact(draft)}`);
  const visitor = await visit(app);
  const open = async (path) => {
    const page = await visitor.fetch(path);
    const links = [...page.text.matchAll(/href="(.*?)"/g)].map(([, href]) => href.replaceAll('&amp;', '&'));
    return { ...page, links, words: page.text.replace(/<[^>]*>/g, ' ').replace(/\s+/g, ' ') };
  };
  return { ...site, config: draft.config, open, explain: (fields) => open(`/explain?${new URLSearchParams(fields)}`) };
}

test('the page shows where the draft differs from the saved file, and links steps to their rules', async () => {
  const { explain, config } = await openExplain();
  const url = 'http://localhost/admin/';
  const same = await explain({ url });
  expect(same.words).toMatch(/Saved file and draft .* 401 Unauthorized .* Directory \/admin Matches, not final/);
  const ruleLink = same.links.find((href) => href.startsWith('/sites/1/rules/10'));
  expect(ruleLink).toBeDefined();

  config.rename(GUARD, 'vserver!1!rule!20').pop('vserver!1!rule!20!auth');
  const saved = await explain({ url });
  expect(saved.words).toContain('The draft changes this request: it was 401, will be 200.');
  expect(saved.words).toContain('A login is required');
  expect(saved.links).toContain(ruleLink);
  expect((await explain({ url, config: 'draft' })).words).not.toContain('A login is required');
  expect((await explain({ url: '/' })).words).toContain('the same outcome');

  config.set('vserver!1!rule!1!handler', 'nothing');
  expect((await explain({ url })).words).toMatch(/401 Unauthorized.*has errors.*is not a known handler/);
});

test('the page keeps text as text, keeps bad input, and drops passwords from its address', async () => {
  const { explain, open } = await openExplain();
  expect((await explain({ url: '/<b>x', headers: 'A: </textarea><b>' })).text).not.toContain('<b>');
  const wrong = await explain({ url: '/kept', client: 'me' });
  expect(wrong.words).toContain('The client address must be an IP address');
  expect(wrong.text).toContain('value="/kept"');

  const cleaned = async (fields) => (await explain(fields)).headers.get('location');
  const location = await cleaned({ url: '/admin/', headers: `Authorization: Basic ${btoa('ann:plum')}` });
  expect(location).toBe('/explain?url=%2Fadmin%2F&user=ann');
  expect((await open(location)).words).toMatch(/200 OK.*taken to be right/);
  expect(await cleaned({ url: 'http://ann:plum@a/' })).toBe('/explain?url=http%3A%2F%2Fa%2F&user=ann');
  const masked = await cleaned({ url: '/', headers: 'Authorization: Bearer plum' });
  expect(masked).not.toContain('plum');
  expect((await open(masked)).status).toBe(200);
});

test('the impact lists the recent requests whose outcome changes, newly open ones first', async () => {
  const { file, port, root, config, open, explain } = await openExplain();
  const report = async () => (await open('/impact')).words;
  expect(await report()).toContain('is not running');
  await startEngine(file);
  expect(await report()).toContain('has answered no request yet');

  await request(port, '/admin/', { headers: { Authorization: `Basic ${btoa('ann:plum')}` } });
  await request(port, '/missing');
  await request(port, '/');
  await expect.poll(() => recentRequests(file)).toHaveLength(3);
  expect(await report()).toContain('Replayed 3 recent requests: no outcome changes');
  expect((await explain({ url: '/' })).words).toContain('Live and draft');

  config.pop(`${GUARD}!auth`);
  config.set('vserver!1!document_root', `${root}/shop`).set(`${GUARD}!document_root`, `${root}/www/admin`);
  const { words, links } = await open('/impact');
  expect(words).toMatch(/changes 2 outcomes. Newly open \/admin\/ was 401, will be 200 .* Changed \/ is still 200/);
  expect(words).toContain(`${root}/shop/index.html`);
  expect((await open(links.find((href) => href.includes('admin%2F')))).words).toContain('was 401, will be 200');

  config.set(`${GUARD}!allow_from`, '10.0.0.1');
  expect(await report()).toMatch(/Newly failing \/admin\/ was 200, will be 403 GET \S+ from 127.0.0.1, logged in/);
  config.set('server!bind!1!port', 1);
  expect(await report()).toContain('/ was 200, will find its port closed');
  config.set('server!bind!1!port', 'none');
  expect(await report()).toContain('Unknown until the errors in the draft are corrected');
});
