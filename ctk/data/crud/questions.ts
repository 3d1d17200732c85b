import { _ } from '../../i18n/translate.ts';
import { tablesBelow } from '../forms/cascades.ts';
import { titleOf } from '../forms/references.ts';
import type { AnyRow } from '../tables/model.ts';
import { hasReadableColumns } from './columns.ts';
import type { Resource } from './resource.ts';

/** About a row, or else the selected ones. It counts nothing that goes with them, which the user may not be let see. */
export function deleteQuestion({ db, table }: Resource, row?: AnyRow): string {
  const question = row ? _('Delete “{title}”?', { title: titleOf(table, row) }) : _('Delete the selected records?');
  // A table with nothing to read is somebody's bookkeeping, and would mean nothing here.
  const told = [...tablesBelow(db, table)].filter(hasReadableColumns);
  const tables = told.map(({ plural }) => _(plural)).join(', ');
  return tables ? `${question} ${_('This also deletes what belongs to it in: {tables}.', { tables })}` : question;
}
