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

export interface TableFieldProps extends Props {
  colspan?: number;
}

/** A cell with attributes of its own. Example: `table.add([new TableField('Total', { colspan: 2 }), 12])` */
export class TableField {
  constructor(
    public content?: Content,
    public props: TableFieldProps = {},
  ) {}

  /** With a `scope` it is a heading, unless it is empty. */
  render(scope?: 'row' | 'col' | false): Html {
    const attributes = renderAttributes({ ...this.props });
    return scope && (this.content ?? '') !== ''
      ? html`<th scope="${scope}"${attributes}>${this.content}</th>`
      : html`<td${attributes}>${this.content}</td>`;
  }
}

/** A row of a Table, which can change until the table is rendered. Example: `table.row(-1).props.class = 'total'` */
export class TableRow {
  cells: Content[];
  props: Props & Attributes;

  constructor(cells: readonly Content[] = [], props: Props = {}) {
    this.cells = [...cells];
    this.props = { ...props };
  }

  get length(): number {
    return this.cells.length;
  }

  /** One cell. They count from 1, or back from the last if `column` is negative. */
  field(column: number): TableField {
    const index = indexOf('column', column, this.length);
    const field = asField(this.cells[index]);
    this.cells[index] = field;
    return field;
  }
}

function asField(cell: Content): TableField {
  return cell instanceof TableField ? cell : new TableField(cell);
}

function indexOf(kind: string, position: number, count: number): number {
  if (!Number.isInteger(position) || position === 0 || Math.abs(position) > count) {
    throw new RangeError(`There is no ${kind} ${position} among ${count}: they count from 1, or back from -1.`);
  }
  return position > 0 ? position - 1 : count + position;
}

/** How many columns the cells cover. */
export function widthOf(cells: readonly Content[]): number {
  return cells.reduce<number>(
    (width, cell) => width + (cell instanceof TableField ? (cell.props.colspan ?? 1) - 1 : 0),
    cells.length,
  );
}

/** A table that grows as it is filled. Example: `new Table().add(['Name', 'Size']).add(['a.txt', 12]).setHeader()` */
export class Table extends Widget {
  protected readonly rows: TableRow[] = [];
  protected headerRows = 0;
  #headerColumns = 0;

  /** The number of rows. */
  get length(): number {
    return this.rows.length;
  }

  /** Adds a row. */
  add(cells: readonly Content[] | TableRow, props: Props = {}): this {
    const row = cells instanceof TableRow ? cells : new TableRow(cells);
    Object.assign(row.props, props);
    this.rows.push(row);
    return this;
  }

  /** One row. They count from 1, or back from the last if `position` is negative. */
  row(position: number): TableRow {
    return this.rows[indexOf('row', position, this.length)] as TableRow;
  }

  /** What one cell holds; nothing if it was never filled. */
  get(row: number, column: number): Content {
    return asField(this.rows[row - 1]?.cells[column - 1]).content;
  }

  /** Fills one cell. Rows and columns count from 1. */
  set(row: number, column: number, content: Content): this {
    if (![row, column].every((position) => Number.isInteger(position) && position > 0)) {
      throw new RangeError(`There is no cell (${row}, ${column}): rows and columns count from 1.`);
    }
    while (this.rows.length < row) this.add([]);
    const { cells } = this.row(row);
    const old = cells[column - 1];
    if (old instanceof TableField && !(content instanceof TableField)) old.content = content;
    else cells[column - 1] = content;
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
    const width = rows.reduce((widest, { cells }) => Math.max(widest, widthOf(cells)), 0);
    const rendered = rows.map(({ cells, props }, index) => {
      const length = cells.length + width - widthOf(cells);
      const row = Array.from({ length }, (_, column) => this.#renderCell(cells[column], index, column));
      return html`<tr${renderAttributes(props)}>${row}</tr>`;
    });
    const head = this.headerRows > 0 && html`<thead>${rendered.slice(0, this.headerRows)}</thead>`;
    return html`<table${this.attributes(own)}>${head}<tbody>${rendered.slice(this.headerRows)}</tbody></table>`;
  }

  #renderCell(content: Content, row: number, column: number): Html {
    const scope = row < this.headerRows ? 'col' : column < this.#headerColumns && 'row';
    return asField(content).render(scope);
  }
}
