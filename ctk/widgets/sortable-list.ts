import { builtAsset } from '../app/assets.ts';
import { appUrl } from '../app/urls.ts';
import { _ } from '../i18n/translate.ts';
import type { Props } from './attributes.ts';
import { type Content, type Html, html } from './html.ts';
import { decoration } from './image.ts';
import { type Row, Table, TableRow } from './table.ts';

export interface SortableRowProps extends Props {
  /** What is posted for this row. A row without a key stays where it is. */
  key?: string;
  /** Names the row to a screen reader. */
  label?: string;
}

/**
 * A table whose rows move by dragging, or with the arrow keys on a row's handle. Each move posts the rows' keys, top
 * first, as repeated `order` fields, and then fires `reordered`.
 *
 * @example new SortableList('/reorder').add(['Wash'], { key: '10' }).add(['Dry'], { key: '20' })
 */
export class SortableList extends Table {
  constructor(
    readonly url: string,
    props?: Props,
  ) {
    super(props);
  }

  override add(cells: readonly Content[] | TableRow, { key, label = key, ...props }: SortableRowProps = {}): this {
    const id = key === undefined ? undefined : `${this.id}--${encodeURIComponent(key)}`;
    const own = cells instanceof TableRow ? cells.props : {};
    return super.add(cells, { id, ...own, ...props, 'data-ctk-key': key, 'data-ctk-label': label });
  }

  override render(): Html {
    const rows = this.rows.map((row): Row => ({ ...row, cells: [handleOf(row), ...row.cells] }));
    return this.renderRows(rows, {
      class: 'ctk-table ctk-sortable',
      'data-ctk-sortable': appUrl(this.url),
      'data-ctk-moved': _('{row} is now {position} of {count}.'),
      'data-ctk-script': builtAsset('sortable.js').url,
    });
  }
}

function handleOf({ props }: Row): Content {
  if (props['data-ctk-key'] === undefined) return undefined;
  const label = _('Move {row}', { row: String(props['data-ctk-label']) });
  return html`<button type="button" class="ctk-handle" aria-label="${label}"
    title="${_('Drag, or press the up and down arrows')}">${decoration('grip-vertical')}</button>`;
}
