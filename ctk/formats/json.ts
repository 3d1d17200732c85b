import { toJson } from './plain.ts';
import { type FormatColumn, pick, type Writer } from './writer.ts';

export const JSON_TYPE = 'application/json; charset=utf-8';

export function jsonWriter(columns?: readonly FormatColumn[]): Writer {
  return {
    type: JSON_TYPE,
    start: () => '[',
    row: (row, index) => (index ? ',\n' : '') + toJson(pick(row, columns)),
    end: ']\n',
    single: (value) => `${toJson(pick(value, columns))}\n`,
    broken: (message) => `\n${message}\n`,
  };
}
