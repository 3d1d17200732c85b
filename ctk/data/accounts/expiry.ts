import type { AnyDatabase } from '../database/database.ts';

const BATCH = 100;

/** Called with each insert, so that a table holds little more than its live rows. */
export async function deleteExpired(db: AnyDatabase, table: 'auth_attempt' | 'auth_link'): Promise<void> {
  const expired = db.selectFrom(table).select('id').where('expires', '<=', new Date());
  const idsOf = async (query: typeof expired) => (await query.execute()).map(({ id }) => id);
  const seen = await idsOf(expired.limit(BATCH));
  if (seen.length === 0) return;
  await db.outsideRequest(async () => {
    // Tidying waits for no lock and takes none on a range, so it cannot deadlock with the work that it tidies after.
    const again = expired.where('id', 'in', seen);
    const ids = await idsOf(again.forUpdate().skipLocked());
    for (const id of ids) await db.deleteFrom(table).where('id', '=', id).execute();
  });
}
