import { CompiledQuery, sql } from 'kysely';
import { expect, test } from 'vitest';
import { Selection } from '../../ctk/data/crud/selection.ts';
import { field, OPEN_ACCESS, table } from '../../ctk/data/index.ts';
import { z } from '../../ctk/index.ts';
import { ENGINES, testDatabase } from '../support/data.ts';

test.runIf(ENGINES.includes('postgresql'))(
  "PostgreSQL walks the sort's index for a page only if many rows match",
  async () => {
    const queries = [];
    const tables = { item: table({ title: field(z.string().max(20), { index: true }) }) };
    await using db = await testDatabase('postgresql', tables, { log: ({ query }) => void queries.push(query) });
    await sql`insert into item (title) select (100000 + n)::text from generate_series(1, 10000) as n`.execute(db);
    await sql`analyze item`.execute(db);

    const last = Array.from({ length: 500 }, (_, at) => 9501 + at);
    for (const [allowed, first, walksIndex] of [
      [sql`id in (${sql.join(last)})`, 9501, false],
      [sql`1 = 1`, 1, true],
    ]) {
      db.access = { ...OPEN_ACCESS, rows: async () => allowed };
      const query = { search: '', filters: [], sort: { key: 'title', descending: false }, offset: 0, size: 20 };
      const { rows } = await (await Selection.of(db, db.models.get('item'), [], query)).page(['id']);
      expect(rows.map(({ id }) => id)).toEqual(Array.from({ length: 20 }, (_, at) => first + at));
      const listing = queries.findLast((each) => each.sql.includes('order by'));
      const explain = CompiledQuery.raw(`explain ${listing.sql}`, listing.parameters);
      const plan = JSON.stringify((await db.executeQuery(explain)).rows);
      expect(plan.includes('ctk:index:item:title'), plan).toBe(walksIndex);
    }
  },
  120_000,
);
