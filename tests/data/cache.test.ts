import { expect, test } from 'vitest';
import { table } from '../../ctk/data/index.ts';
import { Cache, z } from '../../ctk/index.ts';
import { ENGINES, testDatabase } from '../support/data.ts';

test.each(ENGINES)('on %s, the cache keeps nothing of rows that were rolled back', async (engine) => {
  await using db = await testDatabase(engine, { note: table({ text: z.string() }) });
  const cache = new Cache();
  const notes = () => cache.remember('notes', 60, () => db.selectFrom('note').select('text').execute());
  const undone = (body) => expect(db.atomically(() => body().then(() => Promise.reject('No')))).rejects.toBe('No');

  await undone(async () => {
    await db.insert('note', { text: 'Draft' });
    expect(await notes()).toEqual([{ text: 'Draft' }]);
    expect(await cache.get('notes')).toBeUndefined();
  });
  expect(await notes()).toEqual([]);

  await undone(() => cache.remember('first', 60, () => db.insert('note', { text: 'First' })));
  expect(await cache.get('first')).toBeUndefined();
});
