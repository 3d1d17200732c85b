import fs from 'node:fs';
import { expect, test } from 'vitest';
import { createAdminApp } from '../../admin/app.ts';
import { applyDraft, applyFiles } from '../../admin/changes/apply.ts';
import { Draft } from '../../admin/changes/draft.ts';
import { formatBundle, parseBundle } from '../../admin/history/bundle.ts';
import { RevisionStore } from '../../admin/history/store.ts';
import { writeSite } from '../support/admin.ts';
import { writeFiles } from '../support/files.ts';
import { visit } from '../support/visitor.ts';

async function openHistory(lines = '', files = {}) {
  const site = await writeSite(lines);
  writeFiles(site.root, files);
  const draft = new Draft(site.file);
  const visitor = await visit(createAdminApp({ draft, hosts: [], cookieName: 'test' }));
  await visitor.open('/history');
  const apply = (note) => applyDraft(draft, draft.config.revision, { note });
  const paste = (text) => visitor.post('/history/import', { text });
  return { ...site, draft, visitor, apply, paste, store: new RevisionStore(draft) };
}

test('looking writes nothing, and what an apply writes is private', async () => {
  const { draft, visitor, apply } = await openHistory();
  for (const path of ['', '/compare', '/import', '/present/export'])
    expect((await visitor.fetch(`/history${path}`)).status).toBe(200);
  for (const path of ['/1', '/1/export', '/compare?from=../1'])
    expect((await visitor.fetch(`/history${path}`)).status).toBe(404);
  expect(fs.existsSync(`${draft.stateFolder}/history`)).toBe(false);

  draft.config.set('server!timeout', 20);
  await apply('<b>Slower</b>\nnow');
  const modes = ['', '/history', '/history/2.json', '/history/2.json.gz'].map(
    (name) => fs.statSync(draft.stateFolder + name).mode & 0o777,
  );
  expect(modes).toEqual([0o700, 0o700, 0o600, 0o600]);
  expect((await visitor.fetch('/history')).text).toContain('&lt;b&gt;Slower&lt;/b&gt; now');
});

test('a restore goes to the draft, and replaces only the edits that were warned of', async () => {
  const { draft, visitor, apply, read, text, store } = await openHistory();
  draft.config.set('server!timeout', 20);
  await apply();
  draft.config.set('server!timeout', 30);
  const warned = `/history/1/restore?discards=${draft.config.revision}`;
  draft.config.set('server!timeout', 40);
  for (const url of ['/history/1/restore', warned]) expect((await visitor.post(url)).status).toBe(409);
  expect(draft.config.get('server!timeout')).toBe('40');

  expect((await visitor.post(`/history/1/restore?discards=${draft.config.revision}`)).json.redirect).toBe('/changes');
  expect(read()).toContain('timeout = 20');
  await apply();
  expect([read(), store.latest().note]).toEqual([text, 'Restored revision 1']);
});

test("an operator's draft outlives an apply through the API", async () => {
  const { draft, apply, read } = await openHistory();
  const files = draft.config.copy().set('server!keepalive', 0).files();
  draft.config.set('server!timeout', 20);
  await applyFiles(draft, { filesFor: () => files, note: '', isExpected: () => true });
  expect(read()).not.toContain('timeout');
  draft.followFile();
  expect(await apply()).toMatchObject({ ok: true });
  expect([read().includes('keepalive = 0'), read().includes('timeout = 20')]).toEqual([true, true]);
});

test('an export keeps its includes where they have a place, and is merged where they have none', async () => {
  const latin = Buffer.from('# caf\xe9\nserver!timeout = 20\n', 'latin1');
  const source = await openHistory('include = sites', { 'sites/a': latin });
  const exported = (await source.visitor.fetch('/history/present/export')).text;

  const alike = await openHistory('include = sites', { 'sites/b': 'server!keepalive = 0\n' });
  await alike.paste(exported);
  await alike.apply();
  expect([alike.read(), fs.readdirSync(`${alike.root}/sites`)]).toEqual([source.text, ['a']]);
  expect(fs.readFileSync(`${alike.root}/sites/a`)).toEqual(latin);

  const plain = await openHistory();
  await plain.paste(exported);
  await plain.apply();
  expect(plain.read()).toBe(
    `${source.text.replace('include', '# Merged into this file: include')}server!timeout = 20\n`,
  );
  expect(fs.existsSync(`${plain.root}/sites`)).toBe(false);
});

test("an import writes no file but the configuration's own, and says what is wrong with it", async () => {
  const { root, file, text, paste, apply, draft } = await openHistory('', { 'notes.txt': '# mine\n' });
  const bundle = (main, path) =>
    formatBundle([
      { path: file, bytes: Buffer.from(main) },
      { path, bytes: Buffer.from('server!timeout = 20\n') },
    ]);
  for (const [given, reason] of [
    [bundle(text, `${root}/notes.txt`), /not one of its configuration's files/],
    [bundle(text, '../notes.txt'), /not an export/],
    ['{"version":2}', /newer version/],
    ['{"format":', /not valid JSON/],
    ['Dear diary', /neither an export nor a configuration/],
  ]) {
    expect((await paste(given)).json.errors.text).toMatch(reason);
    expect(draft.config.hasChanged()).toBe(false);
  }
  await paste(bundle(`${text}include = notes.txt\n`, `${root}/notes.txt`));
  await apply();
  expect([draft.config.get('server!timeout'), fs.readFileSync(`${root}/notes.txt`, 'utf8')]).toEqual([
    '20',
    '# mine\n',
  ]);
});

test('the newest 500 revisions are kept and paged, and a damaged one hides no other', async () => {
  const { draft, visitor, apply, store } = await openHistory();
  await apply();
  const folder = `${draft.stateFolder}/history`;
  const model = JSON.parse(fs.readFileSync(`${folder}/2.json`, 'utf8'));
  for (let id = 3; id <= 500; id++) fs.writeFileSync(`${folder}/${id}.json`, JSON.stringify({ ...model, id }));
  fs.writeFileSync(`${folder}/7.json`, '{');
  await apply();
  expect([store.list().length, store.latest().id, fs.existsSync(`${folder}/1.json.gz`)]).toEqual([499, 501, false]);
  const shown = (await visitor.fetch('/history?page=2')).text.match(/(?<=>Revision )\d+/g);
  expect([shown.length, shown[0]]).toEqual([25, '476']);
  expect((await visitor.fetch('/history/9')).text).toContain('The files of revision 9 cannot be read');
});

test('any bytes survive an export, and a cut one is refused', () => {
  let seed = 7;
  const random = (limit) => {
    seed = (seed * 48271) % 2147483647;
    return seed % limit;
  };
  const pieces = ['a = 1\n', '\r', '\uFEFF', 'é', '"\\', '\0', [0xe9], [0xed, 0xa0, 0x80]].map((each) =>
    Buffer.from(each),
  );
  for (let round = 0; round < 200; round++) {
    const bytes = Buffer.concat(Array.from({ length: random(5) }, () => pieces[random(pieces.length)]));
    const text = formatBundle([{ path: '/main.conf', bytes }]);
    expect(parseBundle(text)).toEqual([{ path: '/main.conf', bytes }]);
    expect(() => parseBundle(text.slice(0, random(text.length - 2)))).toThrow(RangeError);
  }
});

test('a revision can be restored though the one before it is damaged', async () => {
  const { draft, visitor, apply } = await openHistory();
  for (const seconds of [20, 30]) {
    draft.config.set('server!timeout', seconds);
    await apply();
  }
  fs.writeFileSync(`${draft.stateFolder}/history/1.json.gz`, '');
  expect((await visitor.fetch('/history/2')).text).toMatch(/id="restore".*revision 1 cannot be read/s);
});
