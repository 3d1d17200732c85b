import { buffer } from 'node:stream/consumers';
import { afterEach, beforeAll, beforeEach, describe, expect, test, vi } from 'vitest';
import { verifyPassword } from '../../ctk/data/accounts/passwords.ts';
import { displayRows } from '../../ctk/data/forms/display.ts';
import { findChoices } from '../../ctk/data/forms/references.ts';
import { addHooks, field, Records, readUpload, sweepFiles, table } from '../../ctk/data/index.ts';
import { ValidationError, z } from '../../ctk/index.ts';
import { ENGINES, testDatabase } from '../support/data.ts';
import { accessWith, empty, keptFiles, PNG, tables } from './forms-fixtures.ts';

const failure = (promise) =>
  promise.then(
    () => expect.unreachable('It was accepted.'),
    (thrown) => thrown.errors ?? thrown.status ?? thrown.message,
  );
const png = (name = 'a.png') => new File([PNG], name);

afterEach(() => vi.useRealTimers());

describe.each(ENGINES)('on %s', (engine) => {
  let [db, books, photos, shelf_id, queries] = [];
  const titles = async () =>
    (await db.selectFrom('book').select('title').orderBy('id').execute()).map((row) => row.title);

  beforeAll(async () => {
    db = await testDatabase(engine, tables, { log: () => void queries++ });
    [books, photos] = [new Records(db, 'book'), new Records(db, 'photo')];
  });
  beforeEach(async () => {
    await empty(db);
    shelf_id = await db.insert('shelf', { name: 'Novels' });
  });

  test('a row is checked, given its defaults, and shown without what is unreadable', async () => {
    const row = await books.create({ shelf_id, title: ' Emma ', cost: 5 });
    expect(row).toEqual({ id: row.id, shelf_id, title: 'Emma', edition: 1, notes: null, owner: 'ane', stars: 0 });
    expect(await books.update(row.id, { notes: 'Good' })).toEqual({ ...row, notes: 'Good' });
    await books.delete(row.id);
    for (const id of [row.id, 2 ** 53 - 1, Number.NaN, '1']) expect(await failure(books.read(id))).toBe(404);
  });

  test('a default that gives nothing for a required column is explained', async () => {
    const author = field(z.int(), { default: () => undefined, writable: false });
    await using other = await testDatabase(engine, { entry: table({ text: z.string(), author }) });
    other.access = db.access;
    expect(await failure(new Records(other, 'entry').create({ text: 'Hello' }))).toMatch(
      /^entry\.author is required, but got no value\. If its default is the current user/,
    );
  });

  test('every wrong value is named at once', async () => {
    const closed = await db.insert('shelf', { name: 'Closed', open: false });
    expect(await failure(books.create({ shelf_id: closed, edition: 0, owner: null }))).toEqual({
      shelf_id: 'Choose one from the list.',
      title: 'A value is required.',
      edition: 'Enter a number that is at least 1.',
      owner: 'A value is required.',
    });
  });

  test('a column that is not writable is refused like one that is not there, unless the application sets it', async () => {
    for (const name of ['stars', 'id', 'nothing', '__proto__']) {
      const values = Object.fromEntries([
        ['shelf_id', shelf_id],
        ['title', 'Emma'],
        [name, 5],
      ]);
      expect(Object.entries(await failure(books.create(values)))).toEqual([[name, 'This field cannot be set.']]);
    }
    expect(await books.create({ shelf_id, title: 'Emma' }, { stars: 5 })).toMatchObject({ stars: 5 });
  });

  test('a duplicate is an error under its field, also where a default completes it or two come at once', async () => {
    const { id } = await books.create({ shelf_id, title: 'Emma' });
    const combination = { edition: 'This combination is already in use: Title, Edition.' };
    expect(await failure(books.create({ shelf_id, title: 'Emma', edition: 1 }))).toEqual(combination);
    expect(await failure(books.create({ shelf_id, title: 'Emma' }))).toEqual(combination);
    await books.update(id, { title: 'Emma', edition: 1 });
    const shelves = new Records(db, 'shelf');
    const outcomes = await Promise.allSettled([1, 2, 3].map(() => shelves.create({ name: 'Twin' })));
    expect(outcomes.flatMap(({ reason }) => reason?.errors ?? [])).toEqual(
      Array(2).fill({ name: 'This is already in use.' }),
    );
  });

  test("nobody reaches another's row, makes one for another, or gives one away", async () => {
    const theirs = await db.insert('book', { shelf_id, title: 'Theirs', owner: 'jon' });
    db.access = accessWith({ 'read book': 'ane', 'create book': 'ane', 'update book': 'ane', 'delete book': 'ane' });
    const { id } = await books.create({ shelf_id, title: 'Mine' });
    for (const attempt of [
      () => books.read(theirs),
      () => books.read(theirs + 1000),
      () => books.update(theirs, { owner: 'ane' }),
      () => books.delete(theirs),
      () => books.create({ shelf_id, title: 'Planted', owner: 'jon' }),
      () => books.update(id, { title: 'Given', owner: 'jon' }),
    ])
      expect(await failure(attempt())).toBe(403);
    expect(await titles()).toEqual(['Theirs', 'Mine']);
  });

  test('who may write and not read learns only the id', async () => {
    db.access = accessWith({ 'read book': false });
    const row = await books.create({ shelf_id, title: 'Emma' });
    expect(await books.update(row.id, {})).toEqual({ id: row.id });
    expect(await failure(books.update(row.id, {}, '1.guess'))).toBe(403);
  });

  test('a row that the user may not read cannot be chosen or named, but stays where it was chosen', async () => {
    const row = await books.create({ shelf_id, title: 'Emma' });
    db.access = accessWith({ 'read shelf': false });
    expect(await failure(books.create({ shelf_id, title: 'Other' }))).toEqual({
      shelf_id: 'Choose one from the list.',
    });
    await books.update(row.id, { shelf_id, title: 'Emma II' });
    expect((await displayRows(db, books.model, [row], '/books'))[0].shelf_id).toBe(`#${shelf_id}`);
    expect((await findChoices(db, { table: 'shelf' }, `#${shelf_id}`)).choices).toEqual([]);
  });

  test('`where` bounds the rows, and is given to new ones', async () => {
    const other = await db.insert('book', { shelf_id, title: 'Other' });
    const jons = new Records(db, 'book', { where: { owner: 'jon' } });
    const { id, owner } = await jons.create({ shelf_id, title: 'His' });
    expect(owner).toBe('jon');
    expect(await failure(jons.delete(other))).toBe(404);
    expect(await failure(jons.update(id, { owner: 'ane' }))).toEqual({ owner: 'This field cannot be set.' });
  });

  test('of several edits of one version, one is saved', async () => {
    const row = await books.create({ shelf_id, title: 'Emma' });
    await db.updateTable('book').set({ stars: 3 }).execute();
    const edits = ['A', 'B', 'C'].map((title) => books.update(row.id, { title }, books.versionOf(row)));
    const outcomes = await Promise.allSettled(edits);
    expect(outcomes.flatMap(({ reason }) => reason?.status ?? [])).toEqual([409, 409]);
    expect(await titles()).toEqual([outcomes.find(({ value }) => value).value.title]);
  });

  test('hooks see what changes, may change it, and undo the write by throwing', async () => {
    const seen = [];
    const hooks = {
      beforeCreate: (values) => Object.assign(values, { stars: 4 }),
      beforeUpdate: (changes, row) => seen.push(changes, row.cost),
      afterUpdate(row) {
        if (row.title === 'Bad') throw new ValidationError({ title: 'No.' });
      },
      afterDelete: () => Promise.reject(new Error('Kept')),
    };
    const hooked = new Records(db, 'book', { hooks });
    const { id, stars } = await hooked.create({ shelf_id, title: 'Emma', cost: 2 });
    expect(stars).toBe(4);
    expect(await failure(hooked.update(id, { title: 'Bad', edition: 1 }))).toEqual({ title: 'No.' });
    expect(seen).toEqual([{ title: 'Bad' }, 2]);
    expect(await failure(hooked.delete(id))).toBe('Kept');
    expect(await titles()).toEqual(['Emma']);
  });

  test("a table's hooks reach every Records, and see a password only as its hash", async () => {
    const kinds = new Records(db, 'kinds');
    let stored = '';
    addHooks(db, 'kinds', { afterCreate: (row) => (stored = row.secret) });
    expect(await kinds.create({ secret: 'correct horse' })).not.toHaveProperty('secret');
    expect(stored).not.toContain('horse');
    expect(await verifyPassword('correct horse', stored)).toBeTruthy();
  });

  test('a row that others refer to is not deleted', async () => {
    await books.create({ shelf_id, title: 'Emma' });
    expect(await failure(new Records(db, 'shelf').delete(shelf_id))).toBe(409);
  });

  test('a hook can delete what refers to a row, with the permissions and hooks of that', async () => {
    const id = await db.insert('shelf', { name: 'Old' });
    const book = await db.insert('book', { shelf_id: id, title: 'Emma' });
    const beforeDelete = () => new Records(db, 'book').delete(book);
    const shelves = new Records(db, 'shelf', { hooks: { beforeDelete } });
    db.access = accessWith({ 'delete book': false });
    await expect(shelves.delete(id)).rejects.toMatchObject({ status: 403 });
    db.access = accessWith({});
    await shelves.delete(id);
    expect(await db.selectFrom('shelf').select('id').where('id', '=', id).execute()).toEqual([]);
  });

  test('a picker finds any of many rows, and a list costs the same for any number', async () => {
    const names = ['Ann', ...Array.from({ length: 150 }, (_, at) => `Anna ${at}`), '100% wool'];
    await db
      .insertInto('shelf')
      .values(names.map((name) => ({ name })))
      .execute();
    const find = async (text) => (await findChoices(db, { table: 'shelf' }, text)).choices.map(([, title]) => title);
    expect(await findChoices(db, { table: 'shelf' })).toMatchObject({ hasMore: true, choices: { length: 100 } });
    expect((await find('Ann'))[0]).toBe('Ann');
    expect(await find('149 ANNA')).toEqual(['Anna 149']);
    expect(await find('%')).toEqual(['100% wool']);
    expect(await find(`#${shelf_id}`)).toEqual(['Novels']);

    const rows = (await db.selectFrom('shelf').select('id').execute()).map(({ id }) => ({ id, shelf_id: id, cost: 1 }));
    queries = 0;
    const cells = await displayRows(db, books.model, rows, '/books');
    expect(queries).toBe(1);
    expect(cells).toContainEqual({ id: String(shelf_id), shelf_id: 'Novels' });
  });

  test.each(['file', 'scan'])('the %s comes back as it went in, whole or in part', async (column) => {
    const bytes = Buffer.from(Uint8Array.from({ length: 600_000 }, (_, at) => at % 251));
    for (const size of [0, 262_144, bytes.length]) {
      const row = await photos.create({ title: 'Big', [column]: new File([bytes.subarray(0, size)], '../x\n.bin') });
      expect(row[column]).toMatchObject({ version: 1, name: 'x.bin', size });
      expect((await buffer(readUpload(db, row[column]))).equals(bytes.subarray(0, size))).toBe(true);
      if (size < bytes.length) continue;
      const part = await buffer(readUpload(db, row[column], { start: 262_140, end: 262_150 }));
      expect(part).toEqual(bytes.subarray(262_140, 262_150));
    }
  });

  test("a file is refused for its size or name, and another row's cannot be named", async () => {
    const { file } = await photos.create({ title: 'One', file: png() });
    expect(await failure(photos.create({ title: 'Two', file }))).toEqual({ file: 'Choose a file.' });
    expect((await failure(photos.create({ title: 'Two', file: png('a.exe') }))).file).toContain('.png');
    const large = new File([Buffer.alloc(700_001)], 'a.png');
    expect((await failure(photos.create({ title: 'Two', file: large }))).file).toContain('700 kB');
    expect(await keptFiles(db)).toEqual([file.key]);
  });

  test('no file outlives its row, and none goes before it', async () => {
    const albums = new Records(db, 'album');
    const top = await db.insert('album', { name: 'Top' });
    const album_id = await db.insert('album', { name: 'Inner', parent_id: top });
    const both = () => ({ file: png(), scan: png() });
    const keysOf = ({ file, scan }) => [file.key, scan.key].sort();
    const undone = (write) => failure(db.atomically(() => write().then(() => Promise.reject(new Error('Undone')))));

    const first = await photos.create({ album_id, title: 'One', ...both() });
    expect(await undone(() => photos.create({ title: 'Two', ...both() }))).toBe('Undone');
    expect(await undone(() => photos.update(first.id, both()))).toBe('Undone');
    expect(await undone(() => albums.delete(top))).toBe('Undone');
    expect(await keptFiles(db)).toEqual(keysOf(first));

    const second = await photos.update(first.id, both());
    expect(await keptFiles(db)).toEqual(keysOf(second));
    await photos.update(first.id, { file: null });
    expect(await keptFiles(db)).toEqual([second.scan.key]);
    await photos.create({ album_id: top, title: 'Three', ...both() });
    await albums.delete(top);
    expect(await keptFiles(db)).toEqual([]);
  });

  test('a sweep removes, after a day, the files that a plain query left', async () => {
    const kept = await photos.create({ title: 'Kept', file: png(), scan: png() });
    const { id } = await photos.create({ title: 'Gone', file: png(), scan: png() });
    await db.deleteFrom('photo').where('id', '=', id).execute();
    expect(await sweepFiles(db)).toBe(0);
    vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 25 * 3600_000 });
    expect(await sweepFiles(db)).toBe(2);
    expect(await keptFiles(db)).toEqual([kept.file.key, kept.scan.key].sort());
  });
});
