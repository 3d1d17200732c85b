import fs from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { fieldAt, fieldsOf } from '../../admin/forms/schema.ts';
import { LOG_MACROS } from '../../admin/pages/log-macros.ts';
import { placeOf } from '../../admin/pages/places.ts';
import { describeField, OWN_VALUE, z } from '../../ctk/index.ts';
import { checkConfig, configSchema } from '../../server/index.ts';
import { MODULES } from '../../server/modules/registry.ts';
import { tempDir } from '../support/files.ts';
import { openFile, openPages, under } from './pages-support.ts';

const RULE = 'vserver!2!rule!5';
const SLOTS = {
  matcher: `${RULE}!match`,
  handler: `${RULE}!handler`,
  validator: `${RULE}!auth`,
  balancer: `${RULE}!handler!balancer`,
  host: 'vserver!2!match',
  error_handler: 'vserver!2!error_handler',
  logger: 'vserver!2!logger',
};
const SITE = `vserver!2!nick = site.test\n${under(RULE, '!match = tls', '!handler = proxy')}`;

/** A key for each field that takes a value, with one entry in each list. */
function keysOf(key, field) {
  if (field.meta.inert) return [{ key, isInert: true }];
  if (field.entry) return keysOf(`${key}!5`, field.entry);
  if (field.type !== 'group') return [{ key, isInert: false }];
  const below = (name) => (name === OWN_VALUE ? key : [key, name].filter(Boolean).join('!'));
  return [...field.fields].flatMap(([name, child]) => keysOf(below(name), child));
}

/** Sets every key, and finds those whose page has no field for them, or has one though they are inert. */
async function misplaced({ draft, config, text }, keys) {
  for (const { key } of keys) if (config.get(key) === undefined) config.set(key, '1');
  const pages = new Map();
  const faults = [];
  for (const { key, isInert } of keys) {
    const path = placeOf(draft, key)?.href.replace(/[?&]field=.*/, '') ?? '/settings';
    if (!pages.has(path)) pages.set(path, await text(path));
    if (pages.get(path).includes(` name="${key}"`) === isInert) faults.push(key);
  }
  for (const page of pages.values()) {
    const ids = page.match(/ id="[^"]*"/g);
    faults.push(...ids.filter((id, index) => ids.indexOf(id) !== index));
    faults.push(...keys.filter(({ key, isInert }) => isInert && page.includes(` name="${key}"`)));
  }
  return faults;
}

test.each(Object.entries(MODULES))(
  'each %s has a field for every key that is not inert, and a link to its reference',
  async (kind, modules) => {
    const pages = await openPages(SITE);
    const key = SLOTS[kind];
    for (const { name, options } of modules) {
      // A lower rule, so that one that matches everything is not the fixed default.
      pages.config.set('vserver!2!rule!1!match', 'default').set(key, '').set(key, name);
      const keys = [{ key, isInert: false }, ...keysOf(key, describeField(options))];
      expect([name, await misplaced(pages, keys)]).toEqual([name, []]);
      expect(await pages.text(placeOf(pages.draft, key).href)).toContain(`href="/help/reference/${kind}/${name}"`);
    }
  },
);

test('every key outside the modules has a field unless it is inert, and none if it is', async () => {
  const keys = keysOf('', describeField(configSchema)).filter(({ key }) => key !== 'tmp');
  expect(keys.filter(({ isInert }) => isInert).length).toBeGreaterThan(20);
  expect(await misplaced(await openPages(), keys)).toEqual([]);
});

test('a key that is new to a schema gets a tab called Other', async () => {
  const { fields } = describeField(configSchema);
  const site = fields.get('vserver').entry;
  const groups = { server: fields.get('server'), 'vserver!1': site, 'vserver!1!rule!1': site.fields.get('rule').entry };
  const { draft, text } = await openPages();
  for (const [prefix, group] of Object.entries(groups)) {
    group.fields.set('novelty', describeField(z.string().optional().meta({ label: 'Novelty' })));
    onTestFinished(() => group.fields.delete('novelty'));
    const { href } = placeOf(draft, `${prefix}!novelty`);
    expect([href, await text(href)]).toEqual([
      expect.stringContaining('tab=other'),
      expect.stringContaining(` name="${prefix}!novelty"`),
    ]);
  }
});

const focusedIn = (page) => page.match(/<[^<]* autofocus[^>]*>/g)?.map((tag) => / name="(.*?)"/.exec(tag)?.[1]);

test('the link to a setting opens its tab, unfolds it and focuses its field, or the nearest', async () => {
  const types = Array.from({ length: 45 }, (_, n) => `mime!x/t${n + 10}!extensions = e${n}`).join('\n');
  const { draft, text } = await openPages(`${SITE}${types}`);
  const open = (key) => text(placeOf(draft, key).href);
  expect(await open('vserver!2!ssl_ciphers')).toMatch(/<details class="ctk-more" open>.*spotlit/s);
  for (const key of ['vserver!2!ssl_ciphers', `${RULE}!rate`, 'server!bind!1!mode', 'mime!x/t54!max-age'])
    expect(focusedIn(await open(key))).toEqual([key]);
  expect(focusedIn(await open('vserver!2!hsts!max_age'))).toEqual(['vserver!2!hsts']);
  expect(focusedIn(await open(`${RULE}!auth!realm`))).toEqual([`${RULE}!auth`]);

  const keys = [...fieldsOf(fieldAt(draft.config, 'server'))].filter(
    ([name, { meta }]) => name !== 'bind' && !meta.inert,
  );
  expect(keys.map(([name]) => name)).toContain('timeout');
  // A group with no value of its own has its first field focused.
  const first = { acme: 'acme!email' };
  for (const [name] of keys) expect(focusedIn(await open(`server!${name}`))).toEqual([`server!${first[name] ?? name}`]);
});

test('what a credential must match, or is set to, is kept from the page', async () => {
  const lines = ['!match = header', '!match!header = X-Api-Key', '!match!match = plum', '!header_op!1!type = add'];
  const more = ['!header_op!1!header = X-Token', '!header_op!1!value = plum'];
  const { text } = await openPages(under('vserver!1!rule!2', ...lines, ...more));
  const pages = await Promise.all(['', '/rules/2', '/rules/2?tab=transforms'].map((path) => text(`/sites/1${path}`)));
  expect(pages.map((page) => [page.includes('X-Api-Key'), page.includes('plum')])).toEqual(
    Array(3).fill([true, false]),
  );
});

test('the log macros that are listed are those that the server knows', async () => {
  const logger = under(
    'vserver!1!logger',
    ' = custom',
    '!access!type = stderr',
    `!access_template = \${${'z'.repeat(30)}}`,
  );
  const { config, text } = await openPages(logger);
  const [{ fix }] = await checkConfig(config, { hostChecks: false });
  expect(fix).toBe(`use one of: ${Object.keys(LOG_MACROS).join(', ')}.`);
  expect(await text('/sites/1?tab=logging')).toContain('{http_cookie}');
});

const AWKWARD = {
  'mixed case, CRLF and Latin-1': Buffer.from(
    `# caf\xe9\nServer!Timeout=5\nServer!TLS!protocol!tlsv1 = on\nVServer!1!Nick = default\nVServer!1!Document_Root = /srv/caf\xe9/
VServer!1!Rule!1!Match = default\nVServer!1!Rule!1!Encoder!gzip = 1\nMIME!Text/X!Extensions = a, b\nIcons!Default = x.png`.replaceAll(
      '\n',
      '\r\n',
    ),
    'latin1',
  ),
  'unknown modules, orphans and odd names': `server = 1\nserver!bind!x!port = none\nserver!poll_method = epoll\nnot a line
vserver!1!nick = default\nvserver!1!logger!access!type = pigeon\nvserver!1!rule!1!handler = gone\nvserver!1!rule!2!match = not
vserver!1!rule!3!match = and\nvserver!1!rule!3!match!right!left = tls\nvserver!1!rule!3!auth!realm = x\nvserver!1!rule!x = 1
vserver!1!rule!4!handler = fcgi\nvserver!1!rule!4!handler!balancer!source!1 = 9\nvserver!1!user_dir!rule!1!match = default
vserver!7!match = v_or\nvserver!old!directory!/a!handler = file\nsource!a/b%c?!host = <x>\nmime!odd = 1\nicons!file = a\nicons!suffix!a!b = c`,
  'nothing at all': '',
};

test.each(Object.entries(AWKWARD))(
  'opening every page and tab changes no byte of a file with %s',
  async (_, content) => {
    const file = `${tempDir({})}/cherokee.conf`;
    fs.writeFileSync(file, content);
    const { config, crawl, bytes } = await openFile(file);
    const { revision } = config;
    const statuses = await crawl();
    expect([...statuses].filter(([, status]) => status !== 200)).toEqual([]);
    expect(statuses.size).toBeGreaterThan(content.length > 0 ? 25 : 10);
    expect([config.revision, config.toBytes(), bytes()]).toEqual([
      revision,
      Buffer.from(content),
      Buffer.from(content),
    ]);
  },
);
