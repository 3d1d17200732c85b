import { Readable } from 'node:stream';
import type { Connection, FieldPacket, QueryError, ResultSetHeader } from 'mysql2';
import { type Notation, SYNTAXES, toNotation } from '../notation.ts';
import type { Driver } from './driver.ts';

/**
 * Runs SQL, and writes a list with an item for each statement: its `RESULT`, its `SUCCESS` or its `MYSQL_ERROR`. Rows
 * are read from the database no faster than they are read from here. The stream fails only if the connection does.
 */
export function streamResults(driver: Driver, connection: Connection, sql: string, notation: Notation): Readable {
  const { list, map, arrow, quote } = SYNTAXES[notation];
  const key = (name: string): string => quote(name) + arrow;
  const typeNames = driver.Types as unknown as Record<number, string>;
  const output = new Readable({ read: () => connection.resume() });

  /** What has to be written before the next item: the start of the list, or the end of the last item and a comma. */
  let beforeItem = list[0];
  let itemEnd = '';
  let beforeRow = '';
  const write = (text: string): void => {
    if (!output.push(text)) connection.pause();
  };
  const startItem = (text: string, end = ''): void => {
    write(itemEnd + beforeItem + text);
    [beforeItem, itemEnd, beforeRow] = [', ', end, ''];
  };

  const startRows = (fields: FieldPacket[]): void => {
    const types = toNotation(
      fields.map(({ columnType = -1 }) => `MYSQL_TYPE_${typeNames[columnType]}`),
      notation,
    );
    const header = toNotation(
      fields.map(({ name }) => name),
      notation,
    );
    const members = `${key('TYPES')}${types}, ${key('HEADER')}${header}, ${key('ROWS')}${list[0]}`;
    startItem(map[0] + key('RESULT') + map[0] + members, list[1] + map[1] + map[1]);
  };
  const addResult = (result: unknown[] | ResultSetHeader): void => {
    if (Array.isArray(result)) {
      write(beforeRow + toNotation(result.map(plainValue), notation));
      beforeRow = ', ';
    } else {
      startItem(
        toNotation({ SUCCESS: true, AFFECTED_ROWS: result.affectedRows, INSERT_ID: result.insertId }, notation),
      );
    }
  };
  const addError = (error: QueryError): void => {
    if (error.fatal || error.sqlState === undefined) output.destroy(error);
    else startItem(toNotation({ SUCCESS: false, MYSQL_ERRNO: error.errno, MYSQL_ERROR: error.message }, notation));
  };

  connection.on('error', (error) => output.destroy(error));
  connection
    .query({ sql, rowsAsArray: true })
    .on('fields', (fields: unknown) => Array.isArray(fields) && startRows(fields))
    .on('result', (result) => addResult(result as unknown[] | ResultSetHeader))
    .on('error', addError)
    .on('end', () => {
      output.push(itemEnd + list[1]);
      output.push(null);
      connection.resume();
      connection.end();
    });
  return output;
}

function plainValue(value: unknown): unknown {
  return Buffer.isBuffer(value) ? value.toString() : value;
}
