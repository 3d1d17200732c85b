import type { z } from '../../../ctk/index.ts';
import type { Installation } from './installation.ts';

/** What the operator typed for one rollback, by database engine. It is never stored. */
export type Credentials = Readonly<Record<string, unknown>>;

export interface UndoContext {
  /** Its `signal` is aborted by now, so do not pass that on. */
  installation: Installation;
  credentials: Credentials;
}

/** One way of taking a step back. `schema` is that of the undo's JSON, with a literal `kind`. */
export interface UndoKind<Schema extends z.ZodType = z.ZodType> {
  schema: Schema;
  /** Before the step: notes what is there, or throws to refuse the step. What it returns is journalled. */
  before?(undo: z.output<Schema>, installation: Installation): z.output<Schema> | Promise<z.output<Schema>>;
  /** After the step, even one that failed: notes what it made. Undefined leaves nothing to undo. */
  after?(undo: z.output<Schema>, installation: Installation): z.output<Schema> | undefined;
  /** Whether `keepData` leaves this step done. */
  isData?(undo: z.output<Schema>): boolean;
  /** Must cope with a step that never ran, ran in part, or is already undone. Throws if it cannot be undone now. */
  run(undo: z.output<Schema>, context: UndoContext): void | Promise<void>;
}

export function undoKind<Schema extends z.ZodType>(kind: UndoKind<Schema>): UndoKind<Schema> {
  return kind;
}
