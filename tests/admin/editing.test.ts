import { expect, test } from 'vitest';
import { startSiteAdmin } from '../support/admin.ts';
import { Visitor } from '../support/visitor.ts';

async function openAt(path, lines) {
  const admin = await startSiteAdmin(lines);
  const visitor = new Visitor(admin.origin);
  const page = await visitor.open(path);
  const urlOf = (start) => new RegExp(`${start}\\?(?:[^"&]|&amp;)*`).exec(page.text)[0].replaceAll('&amp;', '&');
  const isUntouched = async () => (await visitor.fetch('/changes')).text.includes('Nothing to save');
  return { ...admin, visitor, page, urlOf, isUntouched };
}

test('the default virtual server cannot be deleted, disabled or moved, even by a made-up request', async () => {
  const { visitor, urlOf, isUntouched } = await openAt('/sites/1');
  const clone = urlOf('/actions/sites/clone');
  const order = new URLSearchParams(clone.split('?')[1]).get('token');
  for (const action of ['delete', 'enable', 'move']) {
    expect(await visitor.post(clone.replace('clone', action), { enabled: '0', order })).toMatchObject({
      status: 409,
      json: { message: expect.stringContaining('default virtual server') },
    });
  }
  expect(await isUntouched()).toBe(true);
});

test.each([
  [{ nick: 'a\nserver!user = root' }, 'nick'],
  [{ 'rule!1!alow_from': '::1' }, 'rule!1!alow_from'],
  [{ match: 'no_such_module' }, 'match'],
  [{ post_max_len: 'lots' }, 'post_max_len'],
])('a new entry with %j is refused under its field, and nothing is written', async (fields, name) => {
  const { visitor, urlOf, isUntouched } = await openAt('/sites');
  const { json } = await visitor.post(urlOf('/actions/sites/add'), {
    nick: 'a.test',
    document_root: '/srv',
    ...fields,
  });
  expect([Object.keys(json.errors), await isUntouched()]).toEqual([[name], true]);
});

test('a draft that changed after it was reviewed is not saved', async () => {
  const { visitor, urlOf, read, text } = await openAt('/sites/1');
  await visitor.post(urlOf('/actions/sites/clone'));
  const [, revision] = /revision&quot;:&quot;(\d+)/.exec((await visitor.fetch('/changes')).text);
  await visitor.post(urlOf('/actions/sites/clone'));
  await visitor.post('/changes/apply', { revision });
  expect([read(), (await visitor.fetch('/changes')).text]).toEqual([
    text,
    expect.stringContaining('changed while you were reviewing'),
  ]);
});

test('text from the file stays text, and a long list comes in pages', async () => {
  const sites = Array.from(
    { length: 120 },
    (_, n) => `vserver!${n + 2}!nick = <i>${n}\nvserver!${n + 2}!document_root = /"><i>`,
  );
  const { visitor, page } = await openAt('/sites', sites.join('\n'));
  expect(page.text.match(/class="name"/g)).toHaveLength(25);
  expect((await visitor.fetch('/sites?page=9')).text).toMatch(/>default<.*Page 5 of 5/s);
  expect(page.text + (await visitor.fetch('/sites/2?tab=basics')).text).not.toContain('<i>');
});
