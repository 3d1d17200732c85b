import type { AnyDatabase } from '../database/database.ts';
import type { TableModel } from '../tables/model.ts';

/** The columns whose rows are deleted with the row of `parent` that they refer to. */
export function cascadesFrom(db: AnyDatabase, parent: TableModel): { child: TableModel; column: string }[] {
  return [...db.models.values()].flatMap((child) =>
    child.columns
      .filter(({ reference }) => reference?.table === parent.name && reference.onDelete === 'cascade')
      .map(({ name }) => ({ child, column: name })),
  );
}

/** The tables that lose rows when one of this table is deleted, however far down. */
export function tablesBelow(db: AnyDatabase, table: TableModel, below = new Set<TableModel>()): Set<TableModel> {
  for (const { child } of cascadesFrom(db, table)) if (!below.has(child)) tablesBelow(db, child, below.add(child));
  return below;
}
