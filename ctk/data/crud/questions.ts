import { _ } from '../../i18n/translate.ts';
import type { AnyDatabase } from '../database/database.ts';
import { titleOf } from '../forms/references.ts';
import type { AnyRow, TableModel } from '../tables/model.ts';
import { hasReadableColumns } from './columns.ts';
import type { Resource } from './resource.ts';

/** The tables that lose rows when one of this table is deleted, however far down. */
function cascadesOf(db: AnyDatabase, table: TableModel): Set<TableModel> {
  const below = new Set<TableModel>();
  const follow = ({ name }: TableModel): void => {
    for (const other of db.models.values()) {
      const isTaken = other.columns.some(
        ({ reference }) => reference?.table === name && reference.onDelete === 'cascade',
      );
      if (!isTaken || below.has(other)) continue;
      below.add(other);
      follow(other);
    }
  };
  follow(table);
  return below;
}

/** About a row, or else the selected ones. It counts nothing that goes with them, which the user may not be let see. */
export function deleteQuestion({ db, table }: Resource, row?: AnyRow): string {
  const question = row ? _('Delete “{title}”?', { title: titleOf(table, row) }) : _('Delete the selected records?');
  // A table with nothing to read is somebody's bookkeeping, and would mean nothing here.
  const told = [...cascadesOf(db, table)].filter(hasReadableColumns);
  const tables = told.map(({ plural }) => _(plural)).join(', ');
  return tables ? `${question} ${_('This also deletes what belongs to it in: {tables}.', { tables })}` : question;
}
