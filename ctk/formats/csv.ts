import { isRecord, isScalar, type Plain, scalarText, toJson, toPlain } from './plain.ts';
import { type FormatColumn, nameOf, pick, type Writer } from './writer.ts';

/** Without it, Excel reads the file in the system's code page. */
const BYTE_ORDER_MARK = '\ufeff';

/**
 * The places where a formula could start. A spreadsheet set to split at semicolons or tabs does not see our quotes as
 * quotes, so to it a cell also starts after each of those and each line break. Some skip blanks before the sign.
 */
const FORMULA_START = /^(?=[\t\r])|(?<=^|[;\t\r\n])(?=(?:(?![\t\r\n])[\s\p{Cc}"])*[=+\-@＝＋－＠])/gu;
const NEGATIVE_NUMBER = /^-\d+(\.\d+)?$/;

export function csvWriter(given?: readonly FormatColumn[]): Writer {
  let columns = given;
  return {
    type: 'text/csv; charset=utf-8',
    start(rows) {
      columns ??= [...new Set(rows.flatMap(headingsOf))];
      const labels = columns.map((column) => (typeof column === 'string' ? column : (column.label ?? column.name)));
      return BYTE_ORDER_MARK + (labels.length ? line(labels) : '');
    },
    row(row) {
      const value = pick(row, given);
      if (!isRecord(value)) return line(Array.isArray(value) ? value : [value]);
      return line((columns ?? []).map(nameOf).map((name) => (Object.hasOwn(value, name) ? value[name] : null)));
    },
    end: '',
    // CSV has no ending to leave out. A quote that never closes stops a strict parser, and a person sees the text.
    broken: (message) => `"${message.replaceAll('"', "'")}`,
  };
}

/** A field that is undefined counts, since a stream's first row stands for all the later ones. */
function headingsOf(row: unknown): string[] {
  const plain = toPlain(row);
  if (!isRecord(plain)) return [];
  const fields = 'toJSON' in (row as object) || row instanceof Map ? plain : (row as object);
  return Object.entries(fields).flatMap(([name, value]) => (typeof value === 'function' ? [] : name));
}

function line(values: readonly (Plain | undefined)[]): string {
  // Readers skip an empty line.
  return `${values.map(cell).join(',') || '""'}\r\n`;
}

function cell(value: Plain | undefined = null): string {
  if (typeof value === 'number') return String(value);
  const text = isScalar(value) ? scalarText(value) : toJson(value);
  const inert = NEGATIVE_NUMBER.test(text) ? text : text.replace(FORMULA_START, "'");
  return /[",;\t\r\n]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}
