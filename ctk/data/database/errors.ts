// Reads the errors of the three drivers as one.

export interface Violation {
  kind: 'unique' | 'reference' | 'required';
  /** Where the engine tells. SQLite never does for a reference, and no engine for a row that is still referred to. */
  columns?: string[];
}

const notedColumns = new WeakMap<Error, string[]>();

/** For an engine whose error does not name the columns. */
export function noteColumns(error: Error, columns: string[]): void {
  notedColumns.set(error, columns);
}

/**
 * The rule of the database that a write broke, if that is what the error says.
 *
 * @example if (violationOf(error)?.kind === 'unique') return { ret: 'error', message: 'That name is taken.' };
 */
export function violationOf(error: unknown): Violation | undefined {
  if (!(error instanceof Error)) return undefined;
  const { code, message, detail = '', column } = error as Error & { code?: string; detail?: string; column?: string };
  // The first brackets hold the columns in every language of PostgreSQL's.
  const keyColumns = () => /\(([^)]+)\)=/.exec(detail)?.[1];
  switch (code) {
    case 'SQLITE_CONSTRAINT_UNIQUE':
    case 'SQLITE_CONSTRAINT_PRIMARYKEY':
      return violation('unique', /failed: (?!index ')(.+)/.exec(message)?.[1]);
    case 'SQLITE_CONSTRAINT_NOTNULL':
      return violation('required', /failed: (.+)/.exec(message)?.[1]);
    case 'SQLITE_CONSTRAINT_FOREIGNKEY':
    case 'SQLITE_CONSTRAINT_TRIGGER':
      return message.includes('FOREIGN KEY') ? violation('reference') : undefined;
    case '23505':
      return violation('unique', keyColumns());
    case '23502':
      return violation('required', column);
    case '23001':
    case '23503':
      return violation('reference', keyColumns() === 'id' ? undefined : keyColumns());
    case 'ER_DUP_ENTRY':
      return violation('unique', notedColumns.get(error)?.join());
    case 'ER_BAD_NULL_ERROR':
    case 'ER_NO_DEFAULT_FOR_FIELD':
      return violation('required', /'([^']+)'/.exec(message)?.[1]);
    case 'ER_NO_REFERENCED_ROW':
    case 'ER_NO_REFERENCED_ROW_2':
      return violation('reference', /FOREIGN KEY \(([^)]+)\)/.exec(message)?.[1]);
    case 'ER_ROW_IS_REFERENCED':
    case 'ER_ROW_IS_REFERENCED_2':
      return violation('reference');
    default:
      return undefined;
  }
}

function violation(kind: Violation['kind'], list?: string): Violation {
  return list ? { kind, columns: list.split(',').map((name) => name.replace(/^.*\.|["`\s]/g, '')) } : { kind };
}
