import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import fc from 'fast-check';
import { sql } from 'kysely';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { z } from 'zod';
import { openDatabase } from '../../ctk/data/database/exports.ts';
import { readTable } from '../../ctk/data/migrations/catalogue.ts';
import { field, password, reference, table, upload } from '../../ctk/data/tables/exports.ts';
import { ENGINES, newDatabaseUrl } from '../support/data.ts';

const name = z.string().max(20);
const all = (db, from) => db.selectFrom(from).selectAll().orderBy('id').execute();
const add = (db, into, ...rows) => db.insertInto(into).values(rows).execute();

describe.each(ENGINES)('on %s', (engine) => {
  /** One database, which `start` opens as each new release of an application would. */
  async function deployment() {
    const [url, folder] = [await newDatabaseUrl(engine), fs.mkdtempSync(path.join(os.tmpdir(), 'ctk-migrations-'))];
    const opened = [];
    onTestFinished(async () => {
      await Promise.all(opened.map((db) => db.close()));
      fs.rmSync(folder, { recursive: true });
    });
    const start = async (tables, migrations, options) => {
      const db = await openDatabase(tables, { url, folder, migrations, ...options });
      opened.push(db);
      return db;
    };
    const refusal = (...given) =>
      start(...given).then(
        () => 'It started.',
        ({ message }) => message,
      );
    return { start, refusal };
  }
  const found = (db, from) => readTable({ db, engine }, from);

  /** Runs the migration that a refusal shows. */
  function suggested(message, VALUE) {
    const source = message.slice(message.indexOf('migrations: {'));
    return new Function('z', 'password', 'upload', 'VALUE', `return { ${source} }`)(z, password, upload, VALUE)
      .migrations;
  }

  test('every kind of column is made, and a second start changes nothing', async () => {
    const { start } = await deployment();
    const values = {
      short: 'é🐜',
      long: 'x'.repeat(70_000),
      whole: Number.MAX_SAFE_INTEGER,
      real: 0.1,
      flag: true,
      day: '2024-02-29',
      time: '23:59:01',
      moment: new Date('2024-02-29T23:59:01.234Z'),
      list: [1, { a: 'b' }],
      bytes: Buffer.from([0, 255]),
      secret: 'hash',
      file: { version: 1, key: 'k', name: 'a.png', type: 'image/png', size: 1 },
    };
    const tables = {
      order: table(
        {
          short: field(z.string().max(640), { unique: true }),
          long: z.string(),
          whole: z.int(),
          real: z.number(),
          flag: z.boolean(),
          day: z.iso.date(),
          time: z.iso.time(),
          moment: field(z.date(), { index: true }),
          list: z.json(),
          bytes: z.instanceof(Buffer),
          secret: password(),
          file: upload(),
          groupId: reference('Group', { optional: true, onDelete: 'set null' }),
        },
        { index: [['whole', 'real', 'flag', 'day', 'time', 'moment', 'groupId']] },
      ),
      Group: table({
        order_id: reference('order', { onDelete: 'cascade' }),
        parent: reference('Group', { optional: true }),
      }),
    };
    await add(await start(tables), 'order', values);
    const statements = [];
    const db = await start(tables, {}, { log: (event) => statements.push(event.query.sql) });
    expect(statements.length).toBeGreaterThan(3);
    expect(statements.filter((each) => !/^\s*(select|begin|commit)/i.test(each))).toEqual([]);
    expect(await all(db, 'order')).toEqual([{ id: 1, groupId: null, ...values }]);

    await expect(add(db, 'Group', { order_id: 9 })).rejects.toThrow(/foreign key/i);
    await add(db, 'Group', { order_id: 1 });
    await db.deleteFrom('order').execute();
    expect(await all(db, 'Group')).toEqual([]);
    expect(await db.insert('order', values)).toBe(2);
  });

  test('unique text counts case, accents and trailing spaces', async () => {
    const db = await (await deployment()).start({ word: table({ name: field(name, { unique: true }) }) });
    await add(db, 'word', ...['e', 'E', 'é', 'e ', '🐜', '🐝'].map((each) => ({ name: each })));
    await expect(add(db, 'word', { name: 'e' })).rejects.toThrow(/unique|duplicate/i);
    expect(await db.selectFrom('word').select('id').where('name', '=', 'e').execute()).toEqual([{ id: 1 }]);
  });

  test('tables, columns and indexes are added, rows get defaults, and an index serves a sort', async () => {
    const { start } = await deployment();
    const first = await start({ pet: table({ name, old: field(z.int(), { index: true }) }) });
    await add(first, 'pet', ...Array.from({ length: 600 }, (_, old) => ({ name: `Pet ${old}`, old })));
    await sql`create index by_hand on pet (old, name)`.execute(first);
    const db = await start({
      owner: table({ name }),
      pet: table({
        name: field(z.string().max(40), { index: true }),
        old: z.int().optional(),
        note: z.string().default('none').optional(),
        tags: z.array(z.string()).default(['new']),
        tame: z.boolean().default(false),
        born: field(z.date(), { default: new Date(5) }),
        chip: field(z.uuid(), { default: randomUUID, unique: true }),
        owner_id: reference('owner', { optional: true }),
      }),
    });
    const rows = await all(db, 'pet');
    expect(rows[599]).toMatchObject({
      name: 'Pet 599',
      old: 599,
      note: null,
      tags: ['new'],
      tame: false,
      born: new Date(5),
    });
    expect(new Set(rows.map(({ chip }) => chip)).size).toBe(600);
    await add(db, 'pet', { name: 'x'.repeat(40) });
    await expect(add(db, 'pet', { name: 'x', tame: null })).rejects.toThrow(/null/i);
    await expect(add(db, 'pet', { name: 'x', owner_id: 1 })).rejects.toThrow(/foreign key/i);
    const onOld = (await found(db, 'pet')).indexes.filter(({ columns }) => columns[0] === 'old');
    expect(onOld.map((index) => index.name)).toEqual(['by_hand']);

    await sql.raw(engine === 'mysql' ? 'analyze table pet' : 'analyze pet').execute(db);
    for (const column of ['name', 'chip', 'owner_id']) {
      const query = sql.raw(
        `explain ${engine === 'sqlite' ? 'query plan' : ''} select id, ${column} from pet order by ${column} desc, id desc limit 2`,
      );
      const steps = JSON.stringify((await query.execute(db)).rows);
      expect(steps).toContain(`pet:${column}`);
      expect(steps).not.toMatch(/filesort|TEMP B-TREE|Sort/);
    }
  });

  test('what could lose data is refused all at once, and the migration that is shown works', async () => {
    const { start, refusal } = await deployment();
    const before = {
      kind: table({ name: field(name, { unique: true }) }),
      pet: table({
        title: field(name, { unique: true }),
        size: z.int(),
        note: z.string(),
        kind_id: reference('kind'),
        pin: name,
        tame: z.boolean(),
      }),
    };
    const old = await start(before);
    await add(old, 'kind', { name: 'Dog' });
    await add(old, 'pet', { title: 'Rex', size: 3, note: 'Good', kind_id: 1, pin: 'hash', tame: true });
    const after = {
      species: before.kind,
      pet: table({
        name: field(name, { unique: true }),
        size: z.number(),
        note: name,
        kind_id: reference('species'),
        pin: password(),
      }),
    };
    const message = await refusal(after);
    expect(message.match(/^- .*/gm).sort()).toEqual([
      '- The column "pet.kind_id" held ids of "kind", and now refers to "species".',
      '- The column "pet.note" narrows to 20 characters.',
      '- The column "pet.pin" changes from text to password.',
      '- The column "pet.size" changes from integer to number.',
      '- The column "pet.tame" is no longer declared.',
      '- The column "pet.title" is no longer declared.',
      '- This table is no longer declared: kind.',
    ]);
    expect(await found(old, 'species')).toBeUndefined();
    await start(before);

    const db = await start(after, suggested(message));
    expect(await all(db, 'pet')).toEqual([{ id: 1, name: 'Rex', size: 3, note: 'Good', kind_id: 1, pin: 'hash' }]);
    await expect(db.deleteFrom('species').execute()).rejects.toThrow(/foreign key/i);
    await expect(add(db, 'species', { name: 'Dog' })).rejects.toThrow(/unique|duplicate/i);
    await expect(db.updateTable('pet').set({ size: null }).execute()).rejects.toThrow(/null/i);
    await start({ ...after, kind: before.kind });
  });

  test('a new constraint goes ahead only if the rows allow it', async () => {
    const { start, refusal } = await deployment();
    const columns = { name, age: z.int().optional(), mate: z.int(), note: z.string() };
    const pets = (more, options) => ({ pet: table({ ...columns, ...more }, options) });
    const old = await start(pets());
    await add(
      old,
      'pet',
      { name: 'Rex', age: 1, mate: 2, note: '' },
      { name: 'Rex', age: null, mate: 7, note: 'x'.repeat(256) },
    );
    for (const [tables, reason] of [
      [pets({ age: z.int().default(1) }), '"pet.age" is required, and row 2 has no value'],
      [pets({ legs: z.int() }), '"pet.legs" is required, and row 1 has no value'],
      [pets({ legs: field(z.int(), { default: () => undefined }) }), 'needs no request'],
      [pets({ name: field(name, { unique: true }) }), 'name must be unique, and is the same in rows 1 and 2'],
      [pets({ code: field(z.int(), { default: 0, unique: true }) }), 'code must be unique'],
      [pets({ code: z.int().default(0) }, { unique: [['name', 'code']] }), 'name with code must be unique'],
      [pets({ mate: reference('pet') }), 'nothing for row 2 to refer to'],
      [pets({ friend: reference('pet', { default: 9 }) }), 'nothing for row 1 to refer to'],
      [{ ...pets({ home: reference('home', { default: 1 }) }), home: table({}) }, 'nothing for row 1 to refer to'],
      [pets({ note: field(z.string(), { index: true }) }), 'row 2 has more than 255 characters'],
    ])
      expect(await refusal(tables)).toContain(reason);
    expect([...(await found(old, 'pet')).columns.keys()].sort()).toEqual(['age', 'id', 'mate', 'name', 'note']);

    await old.updateTable('pet').set({ mate: 1, note: '' }).execute();
    const more = {
      legs: z.int(),
      mate: reference('pet'),
      friend: reference('pet', { default: 1 }),
      note: field(z.string(), { index: true }),
    };
    const tables = pets(more, { unique: [['name', 'age']] });
    const db = await start(tables, suggested(await refusal(tables), 4));
    expect(await all(db, 'pet')).toMatchObject([
      { legs: 4, friend: 1 },
      { legs: 4, friend: 1 },
    ]);
    await expect(db.updateTable('pet').set({ mate: 7 }).execute()).rejects.toThrow(/foreign key/i);
  });

  test("a reference's rule can change, and the reference can go", async () => {
    const { start } = await deployment();
    const tables = (kind_id) => ({ kind: table({ name }), pet: table({ kind_id }) });
    const first = await start(tables(reference('kind', { onDelete: 'cascade' })));
    await add(first, 'kind', { name: 'Dog' });
    await add(first, 'pet', { kind_id: 1 });
    const second = await start(tables(reference('kind', { optional: true, onDelete: 'set null' })));
    await second.deleteFrom('kind').execute();
    expect(await all(second, 'pet')).toEqual([{ id: 1, kind_id: null }]);
    const third = await start(tables(z.int().optional()));
    await third.updateTable('pet').set({ kind_id: 9 }).execute();
    expect(await all(third, 'pet')).toEqual([{ id: 1, kind_id: 9 }]);
  });

  test('an earlier release starts again if a later one has only added to its tables', async () => {
    const warnings = vi.spyOn(console, 'warn').mockImplementation(() => {});
    onTestFinished(() => warnings.mockRestore());
    const { start, refusal } = await deployment();
    const first = { pet: table({ name: field(name, { unique: true }) }) };
    const later = (more) => ({
      pet: table({ name: field(z.string().max(30), { unique: true }), age: z.int().optional(), ...more }),
      toy: table({ name }),
    });
    await start(first);
    await add(await start(later()), 'pet', { name: 'Rex', age: 3 });
    await add(await start(first), 'pet', { name: 'Tom' });
    expect(String(warnings.mock.calls)).toContain('"pet.age" is no longer declared');
    expect(await all(await start(later()), 'pet')).toMatchObject([{ age: 3 }, { name: 'Tom', age: null }]);
    expect(await refusal({ pet: later().pet })).toContain('no longer declared: toy');

    await start(later({ name: z.string().max(30) }));
    expect(await refusal(first)).toContain('without a migration');
    await start(later(), { 1: async () => {} });
    expect(await refusal(first)).toContain('without a migration');
    await start(later({ legs: z.int().default(4) }));
    expect(await refusal(later())).toContain('"pet.legs" is no longer declared');
  });

  test('migrations run once, in order, and not on a new database', async () => {
    const { start } = await deployment();
    const ran = [];
    const step = (label) => async () => ran.push(label);
    const stamp = field(z.int().optional(), { onUpdate: () => 1 });
    await add(await start({ person: table({ name }) }, { '1-old': step(1) }), 'person', { name: 'Ann Lee' });
    const tables = { person: table({ first: name, stamp }), alias: table({ person_id: reference('person'), name }) };
    const migrations = {
      '10-last': step(10),
      '1-old': step(1),
      '2-split': async (db, change) => {
        ran.push(2);
        await change.addTable('alias', tables.alias);
        await change.addColumn('person', 'first', name);
        for (const row of await all(db, 'person')) {
          await db
            .updateTable('person')
            .set({ first: row.name.split(' ')[0] })
            .where('id', '=', row.id)
            .execute();
          await add(db, 'alias', { person_id: row.id, name: row.name });
        }
        await change.dropColumn('person', 'name');
        await change.dropColumn('person', 'from_a_skipped_release');
      },
    };
    await start(tables, migrations);
    const db = await start(tables, migrations);
    expect(ran).toEqual([2, 10]);
    expect(await all(db, 'person')).toEqual([{ id: 1, first: 'Ann', stamp: null }]);
    expect(await all(db, 'alias')).toEqual([{ id: 1, person_id: 1, name: 'Ann Lee' }]);
  });

  test('a migration that fails loses nothing, and runs again', async () => {
    const { start, refusal } = await deployment();
    const old = await start({ pet: table({ age: name.optional() }) });
    await add(old, 'pet', { age: '3' }, { age: null }, { age: 'old' });
    const tables = { pet: table({ age: z.int().optional() }) };
    const wipe = (db) =>
      db
        .deleteFrom('pet')
        .execute()
        .then(() => Promise.reject(new Error('Oops.')));
    expect(await refusal(tables, { 1: wipe })).toBe('The migration "1" failed. Oops.');
    const using = (convert) => ({ 1: (_, change) => change.convertColumn('pet', 'age', z.int(), convert) });
    expect(await refusal(tables, using(Number))).toContain('The number for row 3 does not fit "pet.age"');
    expect(await all(old, 'pet')).toEqual([
      { id: 1, age: '3' },
      { id: 2, age: null },
      { id: 3, age: 'old' },
    ]);
    const db = await start(
      tables,
      using((age) => Number(age) || 99),
    );
    expect((await all(db, 'pet')).map(({ age }) => age)).toEqual([3, null, 99]);
  });

  test('dropping a table never takes the rows of another', async () => {
    const { start, refusal } = await deployment();
    const [a, b] = ['b', 'a'].map((other) => table({ other: reference(other, { optional: true }) }));
    const old = await start({ a, b, kept: table({ a_id: reference('a', { onDelete: 'cascade' }) }) });
    await add(old, 'a', { other: null });
    await add(old, 'b', { other: 1 });
    await old.updateTable('a').set({ other: 1 }).execute();
    await add(old, 'kept', { a_id: 1 });
    const tables = { kept: table({}) };
    expect(await refusal(tables, { 1: (_, change) => change.dropTable('a', 'b') })).toContain(
      '"kept.a_id" refers to "a"',
    );
    const db = await start(tables, suggested(await refusal(tables)));
    expect(await all(db, 'kept')).toEqual([{ id: 1 }]);
    expect([await found(db, 'a'), await found(db, 'b')]).toEqual([undefined, undefined]);
  });

  test("another's table is left alone until it is adopted", async () => {
    const { start, refusal } = await deployment();
    const other = await start({});
    await sql`create table legacy (id integer primary key, name varchar(20), extra integer)`.execute(other);
    await add(other, 'legacy', { id: 1, name: 'Ann', extra: 5 });
    const tables = { legacy: table({ name, age: z.int().default(1) }) };
    const message = await refusal(tables);
    expect(message).toContain('"legacy" that was made by something else');
    expect(await refusal(tables, { 1: (_, change) => change.dropTable('legacy') })).toContain('adoptTable first');
    expect(await found(other, 'ctk_schema')).toBeUndefined();
    await start(tables, suggested(message));
    await start(tables);
    const db = await start({}, { 2: (_, change) => change.releaseTable('legacy') });
    expect(await all(db, 'legacy')).toEqual([{ id: 1, name: 'Ann', extra: 5, age: 1 }]);
  });

  if (engine === 'mysql')
    test('a start may be cut short after any statement, though none is rolled back', async () => {
      const { start, refusal } = await deployment();
      await add(await start({ pet: table({ name }) }), 'pet', { name: 'Rex' }, { name: 'Tom' });
      const tables = {
        owner: table({ name: field(name, { unique: true }), pet_id: reference('pet') }),
        pet: table({
          name: name.optional(),
          chip: field(z.uuid(), { default: randomUUID, unique: true }),
          mother: reference('pet', { default: 1 }),
        }),
      };
      const outcomes = [];
      while (outcomes.at(-1) !== 'It started.' && outcomes.length < 40) {
        let left = outcomes.length % 3 === 2 ? 2 : 1;
        const log = ({ query }) => {
          if (!/^\s*select/.test(query.sql) && --left <= 0) throw new Error('Cut.');
        };
        outcomes.push(await refusal(tables, {}, { log }));
      }
      expect([...new Set(outcomes)]).toEqual(['Cut.', 'It started.']);
      const db = await start(tables);
      expect(await all(db, 'pet')).toMatchObject([
        { name: 'Rex', mother: 1 },
        { name: 'Tom', mother: 1 },
      ]);
      await expect(add(db, 'owner', { name: 'Ann', pet_id: 9 })).rejects.toThrow(/foreign key/i);
      await expect(add(db, 'pet', { mother: 9 })).rejects.toThrow(/foreign key/i);
      await expect(db.updateTable('pet').set({ chip: randomUUID() }).execute()).rejects.toThrow(/duplicate/i);
    });

  test('any series of releases keeps the rows, and ends with the table that a new database gets', async () => {
    const flags = fc.record({ optional: fc.boolean(), unique: fc.boolean(), index: fc.boolean() });
    const link = fc.option(fc.constantFrom('restrict', 'cascade'));
    const releases = fc.sample(fc.tuple(flags, flags, link, fc.boolean()), { seed: 7, numRuns: 10 });
    const { start } = await deployment();
    const rows = [1, 2].map((id) => ({ id, order: `Row ${id}`, or: id }));
    const column = (schema, { optional, ...options }) => field(optional ? schema.optional() : schema, options);
    let [db, tables] = [];
    for (const [count, [text, number, onDelete, isPaired]] of releases.entries()) {
      const or = onDelete
        ? reference('table', { onDelete, optional: number.optional, unique: number.unique })
        : column(z.int(), number);
      tables = {
        table: table(
          { order: column(z.string().max(10 + count), text), or },
          { unique: isPaired ? [['or', 'order']] : [] },
        ),
      };
      await db?.close();
      db = await start(tables);
      if (count === 0) for (const row of rows) await add(db, 'table', row);
      expect(await all(db, 'table')).toEqual(rows);
      expect((await found(db, 'table')).columns.get('or').key?.onDelete).toBe(onDelete ?? undefined);
    }
    const shapeOf = ({ columns, indexes }) => ({
      columns: [...columns.values()].map(({ key, ...rest }) => ({ ...rest, onDelete: key?.onDelete })),
      indexes: indexes.map((index) => index.name).sort(),
    });
    const fresh = await (await deployment()).start(tables);
    expect(shapeOf(await found(db, 'table'))).toEqual(shapeOf(await found(fresh, 'table')));
  });

  test('a column that was half filled is finished, and a newer ledger is refused', async () => {
    const { start, refusal } = await deployment();
    const old = await start({ pet: table({ name }) });
    await add(old, 'pet', { name: 'Rex' }, { name: 'Tom' });
    await sql`alter table pet add column legs bigint`.execute(old);
    await sql`update pet set legs = 3 where id = 1`.execute(old);
    const tables = { pet: table({ name, legs: z.int().default(4) }) };
    expect(await all(await start(tables), 'pet')).toMatchObject([{ legs: 3 }, { legs: 4 }]);
    await sql`update ctk_schema set value = '2' where name = 'version'`.execute(old);
    expect(await refusal(tables)).toContain('has version 2');
  });

  test('of several starts at once, one does the work', async () => {
    const { start } = await deployment();
    const together = (...given) => Promise.all([1, 2, 3].map(() => start(...given)));
    const [old] = await together({ pet: table({ age: z.int() }) });
    await add(old, 'pet', { age: 1 });
    const migrations = { 1: (db) => sql`update pet set age = age + 1`.execute(db) };
    const [db] = await together(
      { pet: table({ age: field(z.int(), { index: true }), name: name.default('Rex') }) },
      migrations,
    );
    expect(await all(db, 'pet')).toEqual([{ id: 1, age: 2, name: 'Rex' }]);
  });
});
