import fs from 'node:fs';
import fc from 'fast-check';
import { beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { z } from 'zod';
import { contains, datePart, openDatabase, sql, violationOf } from '../../ctk/data/database/exports.ts';
import { field, reference, table } from '../../ctk/data/tables/exports.ts';
import { ENGINES, testDatabase } from '../support/data.ts';
import { freePort } from '../support/ports.ts';

let edits = 0;
const tables = {
  owner: table({ name: field(z.string().max(40), { unique: true }), email: z.string().max(40).optional() }),
  dog: table(
    {
      owner_id: reference('owner', { optional: true }),
      name: z.string().max(60).optional(),
      is_good: z.boolean().optional(),
      seen_on: z.date().optional(),
      born: z.iso.date().optional(),
      fed_at: z.iso.time().optional(),
      tricks: z.array(z.string()).optional(),
      extra: z.json().optional(),
      photo: z.instanceof(Buffer).optional(),
      steps: z.int().optional(),
      weight: z.number().optional(),
    },
    { unique: [['owner_id', 'name']] },
  ),
  note: table({
    text: z.string().max(40).optional(),
    tags: field(z.array(z.string()), { default: () => ['new'] }),
    edit: field(z.int().optional(), { onUpdate: () => ++edits }),
    slug: field(z.string().max(20).optional(), { unique: true }),
  }),
};

const skipper = {
  name: 'Skipper 🐕 \\ \'"? $1',
  is_good: true,
  seen_on: new Date('2026-03-29T01:30:59.987Z'),
  born: '2008-07-09',
  fed_at: '07:05:03',
  tricks: ['sit', 'ñ'],
  extra: { deep: [1, null, { a: 'b' }] },
  photo: Buffer.from([0, 255, 39, 92]),
  steps: Number.MAX_SAFE_INTEGER,
  weight: 0.1,
};

describe.each(ENGINES)('on %s', (engine) => {
  let db: Awaited<ReturnType<typeof testDatabase>>;
  beforeAll(async () => {
    db = await testDatabase(engine, tables);
  });
  beforeEach(async () => {
    for (const name of ['note', 'dog', 'owner']) await db.deleteFrom(name).execute();
  });
  const all = (name) => db.selectFrom(name).selectAll().orderBy('id').execute();
  const failureOf = (promise) => promise.then(() => 'no error', violationOf);

  test('each kind of value comes back as it went in', async () => {
    const id = await db.insert('dog', skipper);
    const empty = await db.insert('dog', {});
    const nulls = Object.fromEntries(Object.keys(skipper).map((name) => [name, null]));
    const expected = [
      { id, owner_id: null, ...skipper },
      { id: empty, owner_id: null, ...nulls },
    ];
    expect(await all('dog')).toEqual(expected);
    const streamed = [];
    for await (const row of db.selectFrom('dog').selectAll().orderBy('id').stream()) streamed.push(row);
    expect(streamed).toEqual(expected);
  });

  test('values are decoded through joins, aliases, nested selects, unions and aggregates', async () => {
    await db.insert('dog', { ...skipper, owner_id: await db.insert('owner', { name: 'Ane' }) });
    const expected = { a: true, b: skipper.seen_on, c: skipper.tricks, d: skipper.born };
    const some = (from = db) =>
      from.selectFrom('dog as x').select(['x.is_good as a', 'seen_on as b', 'tricks as c', 'born as d']);
    const queries = {
      join: some().innerJoin('owner', 'owner.id', 'x.owner_id').orderBy('owner.name'),
      nested: db.selectFrom(some().limit(5).as('inner')).selectAll(),
      with: db.with('found', some).selectFrom('found').selectAll(),
      union: some().unionAll(some()),
    };
    for (const [name, query] of Object.entries(queries)) expect((await query.execute())[0], name).toEqual(expected);

    const totals = db.selectFrom('dog').select((eb) => [
      eb.fn.countAll().as('count'),
      eb.fn.sum('steps').as('sum'),
      eb.fn.avg('weight').as('mean'),
      eb.fn.max('seen_on').as('latest'),
      eb.fn.coalesce(eb.fn.min('dog.seen_on'), eb.val(new Date(0))).as('first'),
      eb
        .selectFrom('dog as other')
        .select((inner) => inner.fn.max('other.seen_on').as('x'))
        .as('scalar'),
    ]);
    const { seen_on, steps } = skipper;
    const summary = { count: 1, sum: steps, mean: 0.1, latest: seen_on, first: seen_on, scalar: seen_on };
    expect(await totals.execute()).toEqual([summary]);
    expect(await db.selectFrom(totals.as('t')).selectAll().execute()).toEqual([summary]);
  });

  test('booleans and dates can be compared, and a number is stored in text as it is written', async () => {
    await db.insert('dog', skipper);
    await db.insert('dog', { name: 7, is_good: false, seen_on: new Date(0) });
    const names = async (...condition) =>
      (
        await db
          .selectFrom('dog')
          .select('name')
          .where(...condition)
          .execute()
      ).map((row) => row.name);
    expect(await names('is_good', '=', false)).toEqual(['7']);
    expect(await names('seen_on', '=', skipper.seen_on)).toEqual([skipper.name]);
    expect(await names('seen_on', '<', skipper.seen_on)).toEqual(['7']);
    expect(await names('id', 'in', [])).toEqual([]);
    expect(await names('id', 'not in', [])).toHaveLength(2);
  });

  test.each([['text'], ['12'], [12], [false], [[]], [{}]])('a JSON column keeps %j', async (extra) => {
    await db.insert('dog', { extra });
    await db.insert('dog', {});
    await db.updateTable('dog').set({ extra }).where('extra', 'is', null).execute();
    expect((await all('dog')).map((row) => row.extra)).toEqual([extra, extra]);
  });

  test('an object given as a value never becomes SQL, and what cannot be stored is refused', async () => {
    await db.insert('owner', { name: 'Ane' });
    const find = (name) => db.selectFrom('owner').selectAll().where('name', '=', name).execute();
    expect(await find({ name: 1 })).toEqual([]);
    await expect(find(undefined)).rejects.toThrow('undefined');
    await expect(find(Promise.resolve('Ane'))).rejects.toThrow('"await"');
    await expect(db.insert('dog', { weight: Number.NaN })).rejects.toThrow('NaN');
    await expect(db.insert('dog', { seen_on: new Date('never') })).rejects.toThrow('invalid');
    await expect(db.insert('dog', { steps: 2n ** 70n })).rejects.toThrow('64 bits');
    expect(await find('Ane\0')).toEqual([]);
    await expect(db.insert('owner', { name: 'a\0b' })).rejects.toThrow('"name" has a character');
    await expect(db.insert('dog', { extra: { deep: ['\0'] } })).rejects.toThrow('"extra" has a character');
    await expect(async () => db.updateTable('owner').set({ name: '\0' }).execute()).rejects.toThrow('NUL');
  });

  test('a question mark in a literal or a name does not take a value', async () => {
    const query = db.selectNoFrom((eb) => [sql.lit('what?').as('a?'), eb.val("' or 1 -- ").as('b')]);
    expect(await query.execute()).toEqual([{ 'a?': 'what?', b: "' or 1 -- " }]);
  });

  test('defaults fill what an insert leaves out, row by row', async () => {
    await db
      .insertInto('note')
      .values([{ text: 'a' }, { text: 'b', tags: ['mine'] }])
      .execute();
    await db.insertInto('note').defaultValues().execute();
    await db.insert('owner', { name: 'c' });
    await db.insertInto('note').columns(['text']).expression(db.selectFrom('owner').select('name')).execute();
    expect(await all('note')).toMatchObject([
      { text: 'a', tags: ['new'] },
      { text: 'b', tags: ['mine'] },
      { text: null, tags: ['new'] },
      { text: 'c', tags: ['new'] },
    ]);
  });

  test('onUpdate applies to updates and upserts that give no value', async () => {
    await db.insert('note', { slug: 'one' });
    const { numUpdatedRows } = await db.updateTable('note').set('text', 'x').executeTakeFirst();
    expect([numUpdatedRows, await all('note')]).toMatchObject([1n, [{ edit: edits }]]);
    await db.updateTable('note').set({ edit: -1 }).execute();
    expect(await all('note')).toMatchObject([{ edit: -1 }]);
    const [insert, change] = [db.insertInto('note').values({ slug: 'one' }), { tags: ['again'] }];
    await (engine === 'mysql'
      ? insert.onDuplicateKeyUpdate(change)
      : insert.onConflict((on) => on.column('slug').doUpdateSet(change))
    ).execute();
    expect(await all('note')).toMatchObject([{ edit: edits, tags: ['again'] }]);
  });

  test('an id that was given is not handed out again', async () => {
    const id = (await db.insert('owner', { name: 'a' })) + 1;
    expect(await db.insert('owner', { id, name: 'b' })).toBe(id);
    expect(await db.insert('owner', { name: 'c' })).toBe(id + 1);
  });

  test('violationOf names the rule that was broken', async () => {
    const owner_id = await db.insert('owner', { name: "for key 'x.y'" });
    await db.insert('dog', { owner_id, name: 'Rex' });
    expect(await failureOf(db.insert('owner', { name: "for key 'x.y'" }))).toEqual({
      kind: 'unique',
      columns: ['name'],
    });
    expect(await failureOf(db.insert('dog', { owner_id, name: 'Rex' }))).toEqual({
      kind: 'unique',
      columns: ['owner_id', 'name'],
    });
    expect(await failureOf(db.insert('owner', { name: null }))).toEqual({ kind: 'required', columns: ['name'] });
    expect(await failureOf(db.insert('owner', { email: 'a' }))).toEqual({ kind: 'required', columns: ['name'] });
    expect(await failureOf(db.insert('dog', { owner_id: owner_id + 9 }))).toEqual(
      engine === 'sqlite' ? { kind: 'reference' } : { kind: 'reference', columns: ['owner_id'] },
    );
    expect(await failureOf(db.deleteFrom('owner').execute())).toEqual({ kind: 'reference' });
    expect(await failureOf(sql`select * from nowhere`.execute(db))).toBeUndefined();
  });

  test("an error leads to the code that made the query, and does not hold the row's values", async () => {
    const error = await (async function addOwner() {
      await db.insert('owner', { name: null, email: 'private' });
    })().catch((thrown) => thrown);
    expect(error.stack).toContain('addOwner');
    expect(JSON.stringify([error.stack, error])).not.toContain('private');
  });

  test('datePart gives whole numbers, in UTC', async () => {
    await db.insert('dog', skipper);
    const parts = (column, names) =>
      db
        .selectFrom('dog')
        .select(names.map((name) => datePart(name, column).as(name)))
        .executeTakeFirst();
    const moment = { year: 2026, month: 3, day: 29, hour: 1, minute: 30, second: 59 };
    expect(await parts('seen_on', Object.keys(moment))).toEqual(moment);
    expect(await parts('dog.born', ['year', 'day'])).toEqual({ year: 2008, day: 9 });
    expect(await parts('fed_at', ['hour', 'second'])).toEqual({ hour: 7, second: 3 });
    expect(await db.selectFrom('dog').select('born').where(datePart('year', 'born'), '>', 2007).execute()).toHaveLength(
      1,
    );
    expect(() => datePart('week); --', 'born')).toThrow('not a part of a date');
  });

  test('contains ignores case, and takes every character literally', async () => {
    const text = (maxLength) => fc.string({ unit: fc.constantFrom(..."aAeéÉжЖ🐕%_!\\*?[]^.($ '"), maxLength });
    const names = fc.sample(text(12), 60);
    await db
      .insertInto('dog')
      .values(names.map((name) => ({ name })))
      .execute();
    const search = async (sought) =>
      (await db.selectFrom('dog').select('name').where(contains('name', sought)).orderBy('id').execute()).map(
        (row) => row.name,
      );
    const agrees = async (sought) => {
      expect(await search(sought)).toEqual(names.filter((name) => name.toLowerCase().includes(sought.toLowerCase())));
    };
    await fc.assert(fc.asyncProperty(text(2), agrees), { numRuns: 120 });
    expect([await search('\0'), await search('é'.repeat(60_000))]).toEqual([[], []]);
  });
});

describe('opening', () => {
  test("SQLite is the default, in a folder that is its owner's alone", async () => {
    await using other = await testDatabase('sqlite', {});
    const folder = `${other.folder}/data`;
    await using db = await openDatabase(tables, { folder, url: '' });
    await db.insert('owner', { name: 'Ane' });
    const modes = ['', '/database.sqlite', '/database.sqlite-wal'].map(
      (name) => fs.statSync(folder + name).mode & 0o777,
    );
    expect([db.engine, db.folder, modes]).toEqual(['sqlite', folder, [0o700, 0o600, 0o600]]);
    await db.close();
    await expect(db.selectFrom('owner').selectAll().execute()).rejects.toThrow('closed');
    await expect(db.insert('owner', { name: 'Jon' })).rejects.toThrow('closed');
  });

  test('the rows that a write returns are decoded', async () => {
    await using db = await testDatabase('sqlite', tables);
    expect(await db.insertInto('dog').values(skipper).returningAll().executeTakeFirst()).toMatchObject(skipper);
    expect(await db.deleteFrom('dog').returning('tricks as t').execute()).toEqual([{ t: skipper.tricks }]);
  });

  test.each(['postgresql', 'mysql'])('a %s server that is not running is named as the cause', async (scheme) => {
    const port = await freePort();
    await expect(openDatabase(tables, { url: `${scheme}://ane:plum@127.0.0.1:${port}/shop` })).rejects.toThrow(
      `The database cannot be opened: connect ECONNREFUSED 127.0.0.1:${port}`,
    );
  });

  test.each([
    ['oracle://ane:plum@127.0.0.1/shop', 'must begin with'],
    ['mysql://ane:pl/um@127.0.0.1/shop', '%2F'],
    ['mysql://ane:plum@127.0.0.1', 'names no database'],
    ['sqlite::memory:', 'needs a file'],
  ])('%s is refused, and its password is not repeated', async (url, reason) => {
    const error = await openDatabase(tables, { url }).catch((thrown) => thrown);
    expect(error.message).toContain(reason);
    expect(JSON.stringify([error.stack, error])).not.toMatch(/pl\/?um/);
  });
});
