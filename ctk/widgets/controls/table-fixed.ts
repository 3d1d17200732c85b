import type { Props } from '../attributes.ts';
import type { Content } from '../html.ts';
import { Table, TableField, TableRow, widthOf } from '../table.ts';

/** A table of a set size, which refuses what does not fit. Example: `new TableFixed(3, 3).set(2, 2, 'X')` */
export class TableFixed extends Table {
  #lastFilled = 0;

  constructor(
    rows: number,
    readonly columns: number,
    props?: Props,
  ) {
    super(props);
    if (![rows, columns].every((count) => Number.isInteger(count) && count > 0)) {
      throw new RangeError(`A TableFixed needs whole numbers of rows and columns above 0, not ${rows} by ${columns}.`);
    }
    while (this.length < rows) this.rows.push(new TableRow(new Array(columns)));
  }

  /** Fills the row after the last one that was written to. */
  override add(cells: readonly Content[] | TableRow, props: Props = {}): this {
    const row = cells instanceof TableRow ? cells : new TableRow(cells);
    this.#place(this.#lastFilled + 1, row.cells);
    Object.assign(row.props, props);
    this.rows[this.#lastFilled - 1] = row;
    row.cells.length += this.columns - widthOf(row.cells);
    return this;
  }

  override set(row: number, column: number, content: Content): this {
    const last = column + (content instanceof TableField ? (content.props.colspan ?? 1) - 1 : 0);
    this.#assertWithin(row, last);
    super.set(row, column, content);
    // A wide cell takes the place of empty ones at the end of its row.
    const { cells } = this.row(row);
    while (widthOf(cells) > this.columns && cells.at(-1) === undefined) cells.pop();
    this.#place(row, cells);
    return this;
  }

  #place(row: number, cells: readonly Content[]): void {
    this.#assertWithin(row, widthOf(cells));
    this.#lastFilled = Math.max(this.#lastFilled, row);
  }

  #assertWithin(row: number, column: number): void {
    if (row > this.length || column > this.columns) {
      throw new RangeError(`There is no cell (${row}, ${column}) in a table of ${this.length} by ${this.columns}.`);
    }
  }
}
