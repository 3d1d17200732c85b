import { isDeepStrictEqual } from 'node:util';
import type { AnyDatabase } from '../database/database.ts';
import type { RecordHooks } from '../forms/hooks.ts';
import type { AnyRow, TableModel } from '../tables/model.ts';
import { logEvent } from './events.ts';
import { describeGrant, type Grant } from './grants.ts';

/** Values stay out of the log, whose readers may have no right to them. Rights are the exception: they are its purpose. */
const DESCRIBE: Readonly<Record<string, (row: AnyRow) => string>> = {
  auth_group: ({ name }) => `${name}`,
  auth_membership: ({ user_id, group_id }) => `user ${user_id} in group ${group_id}`,
  auth_permission: (row) => `${describeGrant(row as AnyRow & Grant)} to group ${row.group_id}`,
};

export function logRecordEvents(db: AnyDatabase, { name, columns }: TableModel): RecordHooks {
  const describe = Object.hasOwn(DESCRIBE, name) ? DESCRIBE[name] : undefined;
  const log = (action: string, row: AnyRow, more?: string) =>
    logEvent(db, { action, detail: `${name} ${row.id}${more ? `: ${more}` : ''}` });
  const changed = (row: AnyRow, before: AnyRow) =>
    columns.map((column) => column.name).filter((column) => !isDeepStrictEqual(row[column], before[column]));
  return {
    afterCreate: (row) => log('create', row, describe?.(row)),
    afterUpdate: (row, before) =>
      log('update', row, describe ? `${describe(row)}, was ${describe(before)}` : changed(row, before).join(', ')),
    afterDelete: (row) => log('delete', row, describe?.(row)),
  };
}
