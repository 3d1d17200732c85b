import { expect, test } from 'vitest';
import { inTheirNumbers } from '../../admin/changes/draft-references.ts';
import { settingsOf } from '../../admin/changes/draft-tree.ts';
import { tidyValue } from '../../admin/forms/values.ts';
import { sourceEntries } from '../../admin/pages/entries.ts';
import { dependantsOf, rulesUsing } from '../../admin/pages/references.ts';
import { wouldBypass } from '../../admin/pages/rule-order.ts';
import { siteUrls } from '../../admin/review/site-links.ts';
import { labelOf } from '../../admin/review/words.ts';
import { Config } from '../../ctk/index.ts';
import { siteLogs } from '../../server/monitor/site-logs.ts';
import { openPages, under } from './pages-support.ts';

const RULE = 'vserver!1!rule!10';
const GUARDED =
  under('source!1', '!type = host', '!host = 127.0.0.1:1') +
  under(RULE, '!match = directory', '!match!directory = /a', '!forward_auth!source = 1', '!forward_auth!timeout = 1');

test('a sign-on keeps its source from being deleted, and is a restriction', async () => {
  const { draft } = await openPages(GUARDED + under('vserver!1!rule!20', '!match = tls', '!handler = file'));
  const [source] = sourceEntries(draft);
  expect(rulesUsing(source)).toEqual([`${RULE}!forward_auth!source`]);
  expect(dependantsOf(source).reason).toBe('It is the only one named by 1 rule.');
  expect(await draft.problems([RULE])).toEqual([]);
  expect(wouldBypass(draft, 'vserver!1!rule!20')).toBe(true);
});

test('the list of rules shows a sign-on, a limit and Brotli', async () => {
  const { text } = await openPages(GUARDED + under(RULE, '!rate_limit!requests = 9', '!encoder!brotli = allow'));
  expect(await text('/sites/1')).toMatch(/SSO.*9\/60\ss.*Brotli/s);
});

test('the pages know that automatic HTTPS turns TLS on, and opens port 443', async () => {
  const { text, config } = await openPages('vserver!1!auto_https = 1\n');
  expect(await text('/ports')).toContain('also opens port 443');
  expect(await text('/advanced?tab=tls')).not.toContain('TLS is off');
  expect(siteUrls(config, [])).toEqual(['https://localhost:443/']);
  expect(siteLogs(config)[0].origin).toBe('https://localhost');
});

test("the authority's key is on no page", async () => {
  const { text, config } = await openPages();
  config.set('server!acme!eab_key_id', 'ann');
  for (const key of ['cGx1bQ', 'cGx1bQ?']) {
    config.set('server!acme!eab_key', key);
    for (const path of ['/settings?tab=certificates', '/changes', '/search?q=eab', '/lint', '/'])
      expect(await text(path)).not.toContain('cGx1bQ');
  }
});

test.each([
  'server!trusted_proxies',
  `${RULE}!rate_limit!exempt`,
  `${RULE}!forward_auth!headers`,
  'vserver!1!auto_https!domains',
])('words typed into %s get commas', (key) => expect(tidyValue(new Config(), key, undefined, 'a b')).toBe('a,b'));

test("an option is reviewed under its group's name", async () => {
  const { config } = await openPages(GUARDED);
  expect(labelOf(config, 'source!1!health!path')).toBe('Health check › Path');
});

test("a sign-on follows its source's new number in a merge", () => {
  const source = (id) => under(`source!${id}`, '!type = host', '!nick = sso', '!host = 127.0.0.1:1');
  const [base, mine, theirs] = [source(1), `${source(1)}${RULE}!forward_auth!source = 1`, source(5)].map((text) =>
    settingsOf(Config.parse(text)),
  );
  expect(inTheirNumbers(base, mine, theirs)[1].get(`${RULE}!forward_auth!source`)).toBe('5');
});
