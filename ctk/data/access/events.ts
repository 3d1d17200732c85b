import { currentScope } from '../../app/scope.ts';
import { userOf } from '../accounts/current.ts';
import type { AnyDatabase } from '../database/database.ts';
import { MAX_DETAIL_LENGTH, MAX_NAME_LENGTH } from './tables.ts';

export interface LoggedEvent {
  action: string;
  detail?: string;
  /** By default, the user who is logged in. */
  userId?: number;
  /** Records something that was refused, such as a login. It is kept although the request is rolled back. */
  refused?: boolean;
}

/** Of refusals, and again of other events. Refusals are cheap to cause, and must not push out what was done. */
const KEPT_EVENTS = 100_000;
const TRIM_EVERY = 500;

/**
 * Adds to the table `auth_event`, with the time and the client's address.
 *
 * @example await logEvent(db, { action: 'invoice sent', detail: `invoice ${id}` })
 */
export async function logEvent(db: AnyDatabase, event: LoggedEvent): Promise<void> {
  const { action, detail = '', userId = userOf(db)?.id, refused = false } = event;
  const values = {
    time: new Date(),
    action: oneLine(action, MAX_NAME_LENGTH),
    detail: oneLine(detail, MAX_DETAIL_LENGTH),
    user_id: userId ?? null,
    address: oneLine(currentScope()?.context.request.ip ?? '', 64) || null,
    refused,
  };
  const write = async (): Promise<void> => {
    const id = await db.insert('auth_event', values);
    if (id % TRIM_EVERY === 0) await trimEvents(db, KEPT_EVENTS);
  };
  await (refused ? db.outsideRequest(write) : write());
}

/** Deletes all but the latest `kept` events of each kind. */
export async function trimEvents(db: AnyDatabase, kept: number): Promise<void> {
  for (const refused of [true, false]) {
    const newestToGo = await db
      .selectFrom('auth_event')
      .select('id')
      .where('refused', '=', refused)
      .orderBy('id', 'desc')
      .limit(1)
      .offset(kept)
      .executeTakeFirst();
    if (!newestToGo) continue;
    await db.deleteFrom('auth_event').where('refused', '=', refused).where('id', '<=', newestToGo.id).execute();
  }
}

/** Text that every engine stores, and that cannot pass for a second entry or reorder the one that it is in. */
function oneLine(text: string, maxLength: number): string {
  const cut = text.length > maxLength ? `${text.slice(0, maxLength - 1)}…` : text;
  return cut.replace(/[\p{Cc}\p{Cs}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu, '\ufffd');
}
