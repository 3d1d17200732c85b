import fs from 'node:fs/promises';
import fc from 'fast-check';
import { afterEach, beforeAll, beforeEach, describe, expect, test, vi } from 'vitest';
import { keyStart } from '../../ctk/data/forms/files/keys.ts';
import { shelfFor } from '../../ctk/data/forms/files/store.ts';
import { fromFormValue, toFormValue } from '../../ctk/data/forms/form-values.ts';
import { publishRecords } from '../../ctk/data/index.ts';
import { createApp, Page, SchemaForm, z } from '../../ctk/index.ts';
import { visit } from '../../ctk/testing/index.ts';
import { accessibilityFaults, browserTest, openApp, textOf } from '../support/browser.ts';
import { testDatabase } from '../support/data.ts';
import { serveApp, Visitor } from '../support/visitor.ts';
import { accessWith, empty, keptFiles, PNG, tables } from './forms-fixtures.ts';

let [db, app, books, kinds, photos, shelf_id] = [];
const rowsOf = (name) => db.selectFrom(name).selectAll().orderBy('id').execute();
const show = (build) => app.publish('^/page$', () => new Page({ title: 'Records' }).add(build()));
const open = (build) => visit(show(build), { prefix: '/in' }).open('/page');

/** A visitor who can post what a form would not. `terms` are those of the page's first form. */
async function tamperer(build) {
  const visitor = new Visitor(await serveApp(show(build)));
  const { text } = await visitor.open('/page');
  const hidden = (name) => new RegExp(`name="${name}" value="(.*?)"`).exec(text)?.[1] ?? '';
  const send = (path, name, bytes, from = visitor) => {
    const body = new FormData();
    body.append('file', new File([bytes], name, { type: 'image/png' }));
    return from.fetch(path, { method: 'POST', body, headers: { 'x-csrf-token': from.token } });
  };
  const stranger = new Visitor(visitor.origin);
  const theirs = /name="_ctk_terms" value="(.*?)"/.exec((await stranger.open('/page')).text)?.[1];
  return { visitor, stranger, theirs, send, terms: { _ctk_terms: hidden('_ctk_terms') } };
}

beforeAll(async () => {
  db = await testDatabase('sqlite', tables);
});
beforeEach(async () => {
  await empty(db);
  app = createApp();
  books = publishRecords(db, 'book', { path: '/books', app });
  kinds = publishRecords(db, 'kinds', { path: '/kinds', app });
  photos = publishRecords(db, 'photo', { path: '/photos', app });
  shelf_id = await db.insert('shelf', { name: 'Novels' });
});
afterEach(() => vi.useRealTimers());

describe('a form', () => {
  test('shows errors under their fields, and then goes to the new row', async () => {
    app.publish('^/book/(\\d+)$', ({ params: [id] }) => books.read(Number(id)));
    const page = await open(() => books.create({ next: '/book/{id}', message: 'Added.' }));
    await page.submit({ Shelf: 'Novels', Title: '<b>Emma</b>', Edition: 'two' });
    expect(page.errors).toEqual({ Edition: 'Enter a number.' });
    expect(await page.submit({ Edition: '', Cost: 7.25 })).toMatchObject({ toast: 'Added.' });
    const [row] = await rowsOf('book');
    expect(row).toMatchObject({ edition: 1, cost: 7.25, notes: null });
    expect(page.url).toBe(`/book/${row.id}`);
    expect(page.text).toMatch(/Shelf\s+Novels\s+Title\s+<b>Emma<\/b>/);
    expect(page.html).not.toContain('7.25');
  });

  test('with nowhere to go loads its page again, blank', async () => {
    const page = await open(() => books.create({ fields: ['title'], fixed: { shelf_id, stars: 2 } }));
    await page.submit({ Title: 'Emma' });
    expect(await rowsOf('book')).toMatchObject([{ title: 'Emma', shelf_id, stars: 2 }]);
    expect(page.value('Title')).toBe('');
  });

  test('keeps an unreadable value that is left empty, and empties a readable one', async () => {
    const id = await db.insert('book', { shelf_id, title: 'Emma', notes: 'Old', cost: 7.25 });
    const page = await open(() => books.update(id, { next: false }));
    expect(page.html).not.toContain('7.25');
    await page.submit({ Notes: '' });
    expect(await page.submit({ Title: 'Emma II' })).toMatchObject({ ret: 'ok' });
    expect(await rowsOf('book')).toMatchObject([{ title: 'Emma II', notes: null, cost: 7.25 }]);
  });

  test('takes each kind of value, and runs a transform once', async () => {
    const page = await open(() => kinds.create({ values: { limits: { cpu: 10 } } }));
    const typed = { Flag: false, Maybe: 'On', Moment: '2024-02-30T10:00', Size: 'Medium', blue: true, Shout: 'Hi' };
    await page.submit({ ...typed, Day: '2024-02-29', Free: '{' });
    expect(page.errors).toEqual({ Free: 'Enter valid JSON.' });
    await page.submit({ Free: '{"a":[1]}' });
    expect(page.errors).toEqual({ Moment: 'Enter a date.', 'Entry 1': 'Enter a number that is at most 9.' });
    await page.submit({ Moment: '2024-02-29T10:00', 'Entry 1': 9 });
    expect((await rowsOf('kinds'))[0]).toMatchObject({
      ...{ flag: false, maybe: true, day: '2024-02-29', moment: new Date('2024-02-29T10:00Z'), size: 'm' },
      ...{ tags: ['blue'], limits: { cpu: 9 }, free: { a: [1] }, shout: 'Hi!', secret: null },
    });
  });

  test('that is saved untouched changes nothing', async () => {
    const full = { flag: false, maybe: false, amount: 1e-7, moment: new Date(1_700_000_000_123), size: 's' };
    const odd = { tone: null, line: 'one\ntwo', spare: 'kept', unseen: ['b'] };
    for (const values of [
      {},
      odd,
      { ...full, tags: ['red', 'blue'], limits: { a: 1 }, free: 'text', secret: 'hash' },
    ]) {
      const id = await db.insert('kinds', values);
      const before = await rowsOf('kinds');
      const page = await open(() => kinds.update(id));
      expect(page.html).not.toContain('hash');
      expect(await page.submit({})).toMatchObject({ ret: 'ok' });
      expect(await rowsOf('kinds')).toEqual(before);
    }
  });

  test('leaves alone what a field cannot spell exactly, and runs no transform on it again', async () => {
    const id = await db.insert('kinds', { shout: 'hey!', line: '' });
    await (await open(() => kinds.update(id))).submit({ Amount: 1 });
    await db.updateTable('kinds').set({ amount: 2 }).where('line', '=', '').execute();
    expect(await rowsOf('kinds')).toMatchObject([{ shout: 'hey!', line: '', amount: 2 }]);
    for (const [amount, line] of ['one\r\ntwo', 'one\r\ntwo\nthree', 'one\rtwo'].entries()) {
      await db.updateTable('kinds').set({ line }).execute();
      await (await visit(app).open('/page')).submit({ Amount: amount });
      expect(await rowsOf('kinds')).toMatchObject([{ line, amount }]);
    }
  });

  test("keeps another's edit of a text with mixed line breaks that was left alone", async () => {
    const id = await db.insert('book', { shelf_id, title: 'Emma', notes: 'one\r\ntwo\nthree' });
    const page = await open(() => books.update(id));
    await db.updateTable('book').set({ notes: 'their\r\nown\nnote' }).execute();
    await page.submit({ Edition: 2 });
    await page.submit({});
    expect(await rowsOf('book')).toMatchObject([{ edition: 2, notes: 'their\r\nown\nnote' }]);
  });

  test('spells any moment so that it reads back the same', () => {
    const dates = fc.date({ min: new Date('1000-01-01'), max: new Date('9999-12-31'), noInvalidDate: true });
    const column = { kind: 'datetime' };
    const readsBack = (date) => expect(fromFormValue(column, toFormValue(column, date))).toEqual(date);
    const rounded = fc
      .tuple(dates, fc.constantFrom(1, 1000, 60_000))
      .map(([date, unit]) => new Date(Math.floor(date / unit) * unit));
    fc.assert(
      fc.property(rounded, (date) => void readsBack(date)),
      { seed: 1 },
    );
  });

  test("tells of another's edit, keeps what was typed, and can then be saved", async () => {
    const id = await db.insert('book', { shelf_id, title: 'Emma' });
    const page = await open(() => books.update(id));
    await db.updateTable('book').set({ title: 'Theirs', notes: 'Their note' }).execute();
    await page.submit({ Title: 'Mine', Edition: 2 });
    expect(page.message).toContain('Someone else saved this');
    expect(page.errors).toEqual({
      Title: 'Someone else changed this to “Theirs”.',
      Notes: 'Someone else changed this to “Their note”.',
    });
    expect(await rowsOf('book')).toMatchObject([{ title: 'Theirs', edition: 1 }]);
    await page.submit({});
    expect(await rowsOf('book')).toMatchObject([{ title: 'Mine', edition: 2, notes: 'Their note' }]);
  });

  test("keeps another's reference through two conflicts, unless this user picks one too", async () => {
    const id = await db.insert('book', { shelf_id, title: 'Emma' });
    const [, poems] = [await db.insert('shelf', { name: 'Plays' }), await db.insert('shelf', { name: 'Poems' })];
    const [page, picker] = [await open(() => books.update(id)), await visit(app).open('/page')];
    const added = await db.insert('shelf', { name: 'Added' });
    await db.updateTable('book').set({ shelf_id: added }).execute();
    await page.submit({ Title: 'Mine' });
    expect(page.errors.Shelf).toBe('Someone else changed this to “Added”. That is kept, unless you change this field.');
    await db.updateTable('book').set({ edition: 2 }).execute();
    await page.submit({});
    await page.submit({});
    expect(await rowsOf('book')).toMatchObject([{ title: 'Mine', edition: 2, shelf_id: added }]);
    await picker.submit({});
    await picker.submit({ Shelf: 'Poems' });
    expect(await rowsOf('book')).toMatchObject([{ title: 'Mine', shelf_id: poems }]);
  });

  test("keeps another's edit of every kind in the fields that were left alone", async () => {
    const ours = { maybe: true, size: 's', tags: ['red'], limits: { b: 1, a: 2 }, free: [1], line: 'one' };
    const id = await db.insert('kinds', ours);
    const page = await open(() => kinds.update(id));
    const theirs = {
      flag: false,
      maybe: false,
      size: null,
      tags: ['blue'],
      limits: { c: 3 },
      free: null,
      line: 'a\nb',
    };
    const more = { day: '2026-02-03', moment: new Date('2026-02-03T04:05:06.007Z'), tone: null };
    await db
      .updateTable('kinds')
      .set({ ...theirs, ...more })
      .execute();
    await page.submit({ Amount: 5 });
    await page.submit({});
    expect(await rowsOf('kinds')).toMatchObject([{ ...theirs, ...more, amount: 5 }]);
  });

  test('holds a post to the fields and fixed values that were rendered, for that session and address', async () => {
    const id = await db.insert('book', { shelf_id, title: 'Emma' });
    const { visitor, terms, theirs } = await tamperer(() => books.create({ fields: ['title'], fixed: { shelf_id } }));
    const status = async (path, fields) => (await visitor.post(path, { title: 'New', ...fields })).status;
    for (const name of ['shelf_id', 'owner', 'stars', 'id'])
      expect(await status('/books/new', { ...terms, [name]: '1' })).toBe(422);
    for (const _ctk_terms of ['', theirs, `A${terms._ctk_terms}`])
      expect(await status('/books/new', { _ctk_terms })).toBe(403);
    expect(await status(`/books/${id}/edit`, terms)).toBe(403);
    expect(await rowsOf('book')).toHaveLength(1);
    expect(await status('/books/new', terms)).toBe(200);
  });

  test('is left out for whoever may not create, and refuses the page to whoever may not update', async () => {
    const id = await db.insert('book', { shelf_id, title: 'Emma' });
    db.access = accessWith({ 'create book': false, 'update book': 'jon' });
    expect((await open(() => [books.create(), books.update(id, { otherwise: 'Not yours.' })])).text).toBe('Not yours.');
    expect((await open(() => books.update(id))).status).toBe(403);
    db.access = accessWith({ 'create book': false, 'update book': false });
    expect((await visit(app).open('/books/choices/shelf_id')).status).toBe(403);
  });

  test('refuses a wrong use where it is made', () => {
    expect(() => books.create({ fields: ['stars'] })).toThrow('"book.stars" is not writable');
    expect(() => books.create({ fields: ['title'] })).toThrow('never be saved: "book.shelf_id" is required');
    expect(() => books.read(1, { fields: ['cost'] })).toThrow('"book.cost" is not readable');
    expect(() => books.create({ fixed: { shelf: 1 } })).toThrow('no column "shelf"');
    expect(() => publishRecords(db, 'book', { path: 'books', app })).toThrow('must be like "/images"');
    const tags = z.array(z.enum(['a'])).meta({ widget: 'checkboxes' });
    expect(() => new SchemaForm('/', z.object({ tags }), { prefix: 'app' })).toThrow('with no prefix');
  });
});

describe('deleting', () => {
  test('several rows is all or nothing', async () => {
    const ids = [];
    for (const owner of ['jon', 'ane', 'ane'])
      ids.push(await db.insert('book', { shelf_id, title: `${ids.length}`, owner }));
    db.access = accessWith({ 'delete book': 'ane' });
    const { visitor } = await tamperer(() => '');
    const remove = async (keys) =>
      (
        await visitor.post(
          books.bulkDeleteUrl,
          keys.map((key) => ['key', key]),
        )
      ).status;
    expect([await remove(ids), await remove([]), await remove(['1e1'])]).toEqual([403, 422, 422]);
    expect(await rowsOf('book')).toHaveLength(3);
    expect(await remove(ids.slice(1))).toBe(200);
    expect(await rowsOf('book')).toMatchObject([{ owner: 'jon' }]);
  });

  test('goes on only to where the page said', async () => {
    const id = await db.insert('book', { shelf_id, title: 'Emma' });
    let url = '';
    const { visitor } = await tamperer(() => (url ||= books.deleteUrl(id, { next: '/books' })));
    expect((await visitor.post(`${books.deleteUrl(id)}?next=/elsewhere`)).status).toBe(403);
    expect((await visitor.post(url)).json).toMatchObject({ ret: 'ok', redirect: '/books' });
  });

  test('has no route unless it is among the operations, and a guard covers those that there are', async () => {
    publishRecords(db, 'photo', { path: '/closed', app, operations: ['create'], guard: () => false });
    const { visitor, send } = await tamperer(() => '');
    const answers = [visitor.post('/closed/delete'), visitor.post('/closed/1/edit'), visitor.post('/closed/new')];
    answers.push(
      visitor.fetch('/closed/1/file/file'),
      visitor.fetch('/closed/choices/album_id'),
      send('/closed/upload/file', 'a.png', PNG),
    );
    expect((await Promise.all(answers)).map(({ status }) => status)).toEqual([404, 404, 403, 403, 403, 403]);
  });
});

describe.each(['file', 'scan'])('an upload to the %s', (column) => {
  const url = `/photos/upload/${column}`;

  test('serves its sender, once, and survives a refused form', async () => {
    const { visitor, stranger, theirs, terms, send } = await tamperer(() => photos.create());
    const { key } = (await send(url, 'a.png', PNG)).json;
    const expired = { [column]: 'The upload has expired. Choose the file again.' };
    const save = (title) => visitor.post('/photos/new', { ...terms, title, [column]: key });
    expect(
      (await stranger.post('/photos/new', { _ctk_terms: theirs, title: 'Stolen', [column]: key })).json.errors,
    ).toEqual(expired);
    expect((await save('x')).json.errors).toEqual({ title: 'Enter at least 2 characters.' });
    expect((await save('Dot')).status).toBe(200);
    expect((await save('Again')).json.errors).toEqual(expired);
    const [row] = await rowsOf('photo');
    expect(row[column]).toMatchObject({ name: 'a.png', type: 'image/png', size: PNG.length });
    expect(await keptFiles(db)).toEqual([row[column].key]);
  });

  test('makes the oldest go when too many wait, whoever sent them', async () => {
    const storage = column === 'file' ? 'disk' : 'database';
    const shelf = shelfFor(db, storage);
    await shelf.prepare();
    const keys = Array.from(
      { length: 500 },
      (_, at) => keyStart('pending', storage, Date.now() - 9000 + at) + '0'.repeat(24),
    );
    await db.atomically(async () => {
      for (const key of keys) await shelf.write(key, [PNG]);
    });
    const { key } = (await (await tamperer(() => '')).send(url, 'a.png', PNG)).json;
    expect(await keptFiles(db)).toEqual([...keys.slice(1), key]);
  });

  test('is refused when the disk is nearly full', async () => {
    const { send } = await tamperer(() => '');
    using _log = vi.spyOn(console, 'error').mockImplementation(() => {});
    using disk = vi.spyOn(fs, 'statfs').mockResolvedValue({ bsize: 1000, blocks: 1000, bavail: 50 });
    expect([(await send(url, 'a.png', PNG)).status, await keptFiles(db)]).toEqual([507, []]);
    disk.mockResolvedValue({ bsize: 1000, blocks: 1000, bavail: 51 });
    expect((await send(url, 'a.png', PNG)).status).toBe(200);
  });

  test('is dropped when its form is never saved', async () => {
    const { stranger, send } = await tamperer(() => photos.create());
    for (let count = 0; count < 7; count++) await send(url, 'a.png', PNG);
    expect(await keptFiles(db)).toHaveLength(5);
    vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 25 * 3600_000 });
    const { key } = (await send(url, 'a.png', PNG, stranger)).json;
    expect(await keptFiles(db)).toEqual([key]);
  });

  test('is downloaded whole or by range, and never as a page', async () => {
    const { visitor } = await tamperer(() => '');
    const get = async (name, bytes, options = {}) => {
      const { id } = await photos.records.create({ title: 'Some', [column]: new File([bytes], name) });
      const { headers, ...answer } = await visitor.fetch(photos.fileUrl(id, column), options);
      return { id, ...answer, ...Object.fromEntries(headers) };
    };
    const script = '<svg xmlns="http://www.w3.org/2000/svg"><script>alert(1)</script></svg>';
    for (const name of ['a.svg', 'a.html', 'a.png']) {
      expect(await get(name, script)).toMatchObject({
        text: script,
        'content-type': 'application/octet-stream',
        'content-disposition': `attachment; filename="${name}"`,
        'x-content-type-options': 'nosniff',
        'content-security-policy': expect.stringMatching(/^sandbox;/),
      });
    }
    const { id, etag, ...picture } = await get('ñ";.png', PNG, { method: 'HEAD' });
    expect(picture).toMatchObject({
      'content-type': 'image/png',
      'content-length': String(PNG.length),
      'content-disposition': `inline; filename="___.png"; filename*=UTF-8''%C3%B1%22%3B.png`,
    });
    expect((await visitor.fetch(photos.fileUrl(id, column), { headers: { 'if-none-match': etag } })).status).toBe(304);
    const ranges = {
      '2-4': [206, '234'],
      '7-': [206, '789'],
      '-2': [206, '89'],
      '8-99': [206, '89'],
      '10-': [416, ''],
      '4-2': [200, '0123456789'],
    };
    for (const [range, expected] of Object.entries(ranges)) {
      const { status, text } = await get('a.bin', '0123456789', { headers: { range: `bytes=${range}` } });
      expect([range, status, text]).toEqual([range, ...expected]);
    }
  });
});

test('a download needs the permission to read, and `authorize`', async () => {
  const { id } = await photos.records.create({
    title: 'private',
    file: new File([PNG], 'a.png'),
    scan: new File([PNG], 'b.png'),
  });
  const status = async (column) => (await visit(app).open(photos.fileUrl(id, column))).status;
  expect([await status('file'), await status('scan'), await status('title')]).toEqual([200, 403, 404]);
  const { html } = await open(() => photos.read(id));
  expect(html).toContain(`src="/in/photos/${id}/file/file?`);
  expect(html).not.toContain('/file/scan');
  db.access = accessWith({ 'read photo': false });
  expect(await status('file')).toBe(403);
});

browserTest(
  'in a browser, a picture is uploaded and previewed, and one of many rows is found by keyboard',
  async () => {
    await db
      .insertInto('album')
      .values(Array.from({ length: 300 }, (_, at) => ({ name: `Album ${at}` })))
      .execute();
    app.publish('^/photo/(\\d+)$', ({ params: [id] }) =>
      new Page({ title: 'Photo' }).add(photos.read(Number(id)), photos.update(Number(id)), kinds.create()),
    );
    const page = await openApp(
      show(() => photos.create({ next: '/photo/{id}' })),
      '/page',
    );
    const choose = (name) =>
      page.getByLabel('File', { exact: true }).setInputFiles({ name, mimeType: 'image/png', buffer: PNG });
    await page.getByLabel('Search the choices for Album').fill('album 7');
    await textOf(page.locator('.ctk-picker + [role=status]')).toBe('Found: 57');
    await page.keyboard.press('Enter');
    await expect.poll(() => page.locator('select:focus :checked').allInnerTexts()).toEqual(['Album 7']);
    await choose('a.exe');
    await textOf(page.locator('[data-ctk-file-field] [role=alert]').first()).toContain('.png');
    await choose('first.png');
    await page.getByAltText('first.png').waitFor();
    await page.getByLabel('Title').fill('Dot');
    expect(await accessibilityFaults(page)).toEqual([]);

    // A save waits for an upload that is under way.
    let release = () => {};
    const gate = new Promise((resolve) => (release = resolve));
    await page.route('**/upload/file', (route) => gate.then(() => route.continue()));
    await choose('second.png');
    await page.getByRole('button', { name: 'Save' }).click();
    release();
    await page.waitForURL('**/photo/*');
    const [row] = await rowsOf('photo');
    expect(row.file.name).toBe('second.png');
    await expect.poll(() => page.locator('dd img').evaluate((image) => image.naturalWidth)).toBe(1);
    expect(await page.getByLabel('Album', { exact: true }).locator(':checked').innerText()).toBe('Album 7');

    await db.updateTable('photo').set({ title: 'Theirs' }).execute();
    await page.getByLabel('Remove the file').check();
    const save = () => page.getByRole('button', { name: 'Save' }).first().click();
    await save();
    await expect.poll(() => page.getByLabel('Title').inputValue()).toBe('Theirs');
    expect(await accessibilityFaults(page)).toEqual([]);
    await save();
    await expect.poll(() => rowsOf('photo')).toMatchObject([{ title: 'Theirs', file: null }]);
  },
);
