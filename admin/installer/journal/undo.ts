// Every kind of undo that a journal can hold. A name, once released, is a stored format.
import type { z } from '../../../ctk/index.ts';
import { commandUndo } from '../commands/undo-command.ts';
import { databaseUndo } from '../common/database/undo.ts';
import { serviceUndo } from '../common/services.ts';
import { groupUndo, userUndo } from '../common/users.ts';
import { describeIssues } from './stored.ts';
import { fileUndo, pathUndo } from './undo-files.ts';
import type { UndoKind } from './undo-kind.ts';

const UNDO_KINDS = {
  path: pathUndo,
  file: fileUndo,
  command: commandUndo,
  database: databaseUndo,
  user: userUndo,
  group: groupUndo,
  service: serviceUndo,
};

export type Undo = z.input<(typeof UNDO_KINDS)[keyof typeof UNDO_KINDS]['schema']>;

/** An undo's kind, and its data as that kind reads it. */
export function readUndo(undo: { kind: string }): { kind: UndoKind; data: unknown } {
  if (!Object.hasOwn(UNDO_KINDS, undo.kind)) throw new Error(`This version of CTK has no undo of kind "${undo.kind}".`);
  const kind: UndoKind = UNDO_KINDS[undo.kind as keyof typeof UNDO_KINDS];
  const { data, error } = kind.schema.safeParse(undo);
  if (!error) return { kind, data };
  throw new Error(`An undo of kind "${undo.kind}" is wrong. ${describeIssues(error)}`);
}
