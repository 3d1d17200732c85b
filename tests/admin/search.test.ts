import fc from 'fast-check';
import { expect, test } from 'vitest';
import { placeOf } from '../../admin/pages/places.ts';
import { allSettings } from '../../admin/search/catalogue.ts';
import { search } from '../../admin/search/groups.ts';
import { Query } from '../../admin/search/query.ts';
import { resultList } from '../../admin/search/result-list.ts';
import { html } from '../../ctk/index.ts';
import { visitAdmin } from '../support/admin-in-process.ts';

const SHOP = `
  server!timeout = 47
  server!flcache_lapse = 98765
  mime!image/x-quince!extensions = qnc
  source!3!nick = Till
  source!3!type = interpreter
  source!3!host = 127.0.0.1:9321
  source!3!interpreter = till-server
  source!3!env!DB_PASSWORD = hunter2
  source!3!env!DATABASE = postgres://app:hunter3@db.test/till
  vserver!2!nick = Shop
  vserver!2!document_root = /srv/café
  vserver!2!match = wildcard
  vserver!2!match!domain!1 = *.boutique.test
  vserver!2!hsts = 1
  vserver!2!rule!1!match = default
  vserver!2!rule!1!handler = file
  vserver!2!rule!1!handler!iocache = 98765
  vserver!2!rule!5!match = directory
  vserver!2!rule!5!match!directory = /checkout
  vserver!2!rule!5!handler = proxy
  vserver!2!rule!5!handler!balancer = round_robin
  vserver!2!rule!5!handler!balancer!source!1 = 3
  vserver!2!rule!6!match = directory
  vserver!2!rule!6!match!directory = /<b>files
  vserver!2!rule!6!handler = secdownload
  vserver!2!rule!6!handler!secret = hunter4
  vserver!3!nick = workshop
  vserver!3!document_root = /srv/tools`;

function results(draft, text, only) {
  return search(draft, new Query(text), only).flatMap(({ id, hits }) => hits.map((hit) => ({ id, ...hit.describe() })));
}

test('the first result leads to the field that was meant', async () => {
  const { draft } = await visitAdmin(SHOP);
  const meant = {
    shop: 'vserver!2',
    boutique: 'vserver!2!match!domain!1',
    CAFE: 'vserver!2!document_root',
    '/checkout': 'vserver!2!rule!5!match!directory',
    'shop proxy': 'vserver!2!rule!5!handler',
    till: 'source!3',
    9321: 'source!3!host',
    db_password: 'source!3!env!DB_PASSWORD',
    qnc: 'mime!image/x-quince!extensions',
    47: 'server!timeout',
    chroot: 'server!chroot',
    'server!user': 'server!user',
    'hsts shop': 'vserver!2!hsts',
    'work hsts': 'vserver!3!hsts',
    'vserver!3!post_max_len = 5': 'vserver!3!post_max_len',
  };
  const found = Object.keys(meant).map((text) => [text, results(draft, text)[0]?.href]);
  expect(found).toEqual(Object.entries(meant).map(([text, key]) => [text, placeOf(draft, key).href]));
});

test('pages, wizards and the manual are found, and their links open', async () => {
  const { draft, open } = await visitAdmin();
  expect(results(draft, 'undo')[0]).toMatchObject({ href: '/history' });
  expect(results(draft, 'wordpress')[0]).toMatchObject({ id: 'wizards', title: 'WordPress' });
  expect(results(draft, 'systemd', 'manual')[0].href).toMatch(/^\/help\/operating#/);
  for (const { href } of [...results(draft, 'e', 'pages'), results(draft, 'wordpress')[0]]) {
    expect([href, (await open(href)).status]).toEqual([href, 200]);
  }
});

test('a setting that every site has leads to the sites, with those that set it first', async () => {
  const { draft, open } = await visitAdmin(SHOP);
  const page = await open(results(draft, 'HSTS')[0].href);
  expect(page.text).toMatch(/Set in 1 of 3 virtual servers.*Shop\s+Now: on\s+workshop\s+Not set/s);
  expect(page.source).toContain(String(html`${placeOf(draft, 'vserver!3!hsts').href}`));
});

test('every setting is found by its label, and leads somewhere', async () => {
  const { draft } = await visitAdmin(SHOP);
  const lost = [...allSettings().values()].filter(({ title }) => {
    const found = results(draft, title.split(' › ').at(-1), 'settings');
    return !found.some((result) => result.title === title && result.href !== '/');
  });
  expect([allSettings().size > 200, lost.map(({ id }) => id)]).toEqual([true, []]);
});

test('secrets are neither matched nor shown, and keys without effect are not offered', async () => {
  const { draft, open } = await visitAdmin(SHOP);
  for (const text of ['hunter', 'hunter3', '98765', 'server!flcache_lapse', 'iocache', 'vserver!9!nick']) {
    expect([text, results(draft, text).filter(({ id }) => id !== 'manual')]).toEqual([text, []]);
  }
  for (const q of ['secret', 'db_password', 'database', 'vserver!2!rule!6!handler!secret', '/<b>']) {
    const { source, text } = await open(`/search?${new URLSearchParams({ q })}`);
    expect(text).not.toContain('Nothing found');
    expect(source).not.toMatch(/hunter|<b>/);
  }
});

test('an edit to the draft is found at once', async () => {
  const { draft } = await visitAdmin(SHOP);
  expect(results(draft, 'kumquat')).toEqual([]);
  draft.config.set('vserver!3!nick', 'kumquat');
  expect(results(draft, 'kumquat')).toMatchObject([{ id: 'sites', title: 'kumquat' }]);
});

test('of a thousand matching sites five are shown, and the rest come in pages', async () => {
  const lines = Array.from({ length: 1000 }, (_, n) => `vserver!${n + 2}!nick = client${n}.test`);
  const page = await (await visitAdmin(lines.join('\n'))).open('/search?q=client+.test');
  const shown = () => page.text.match(/client\d+\.test/g).length;
  expect(shown()).toBe(5);
  await page.click('Show all 1000');
  expect(shown()).toBe(50);
});

test('any query is answered, and stays text', async () => {
  const { draft } = await visitAdmin(SHOP);
  const unit = fc.constantFrom(
    'shop',
    'vserver',
    'rule',
    '2',
    'constructor',
    '!',
    '=',
    ' ',
    '(',
    '\\',
    '*',
    '<b>',
    'é',
    '\u0301',
  );
  fc.assert(
    fc.property(fc.string({ unit, maxLength: 6 }), (text) => {
      const list = resultList(results(draft, text).slice(0, 5), new Query(text));
      expect(String(html`${list}`)).not.toContain('<b>');
    }),
    { numRuns: 100 },
  );
});
