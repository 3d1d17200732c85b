import { type Attributes, type Props, renderAttributes } from './attributes.ts';
import { type Content, type Html, html } from './html.ts';
import { Widget } from './widget.ts';

export interface TableHeader {
  /** Whether the first rows are headings. */
  row?: boolean;
  /** Whether the first columns are headings. */
  column?: boolean;
  /** How many rows or columns. */
  num?: number;
}

export interface Row {
  cells: Content[];
  props: Attributes;
}

/** A table that grows as it is filled. Example: `new Table().add(['Name', 'Size']).add(['a.txt', 12]).setHeader()` */
export class Table extends Widget {
  protected readonly rows: Row[] = [];
  protected headerRows = 0;
  #headerColumns = 0;

  /** Adds a row. */
  add(cells: readonly Content[], props: Props = {}): this {
    this.rows.push({ cells: [...cells], props: { ...props } });
    return this;
  }

  /** Fills one cell. Rows and columns count from 1. */
  set(row: number, column: number, content: Content): this {
    if (![row, column].every((position) => Number.isInteger(position) && position > 0)) {
      throw new RangeError(`There is no cell (${row}, ${column}): rows and columns count from 1.`);
    }
    while (this.rows.length < row) this.add([]);
    const { cells } = this.rows[row - 1] as Row;
    cells[column - 1] = content;
    return this;
  }

  setHeader({ column = false, row = !column, num = 1 }: TableHeader = {}): this {
    this.headerRows = row ? num : 0;
    this.#headerColumns = column ? num : 0;
    return this;
  }

  override render(): Html {
    return this.renderRows(this.rows, { class: 'ctk-table' });
  }

  protected renderRows(rows: readonly Row[], own: Attributes & { class: string }): Html {
    const width = rows.reduce((widest, { cells }) => Math.max(widest, cells.length), 0);
    const rendered = rows.map(({ cells, props }, index) => {
      const row = Array.from({ length: width }, (_, column) => this.#renderCell(cells[column], index, column));
      return html`<tr${renderAttributes(props)}>${row}</tr>`;
    });
    const head = this.headerRows > 0 && html`<thead>${rendered.slice(0, this.headerRows)}</thead>`;
    return html`<table${this.attributes(own)}>${head}<tbody>${rendered.slice(this.headerRows)}</tbody></table>`;
  }

  #renderCell(content: Content, row: number, column: number): Html {
    const scope = row < this.headerRows ? 'col' : column < this.#headerColumns && 'row';
    return scope && (content ?? '') !== '' ? html`<th scope="${scope}">${content}</th>` : html`<td>${content}</td>`;
  }
}
