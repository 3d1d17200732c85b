import { builtAsset } from '../app/assets.ts';
import { appUrl } from '../app/urls.ts';
import type { Props } from './attributes.ts';
import { type Content, type Html, html } from './html.ts';
import { decoration } from './image.ts';
import { type Row, Table } from './table.ts';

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

  override add(cells: readonly Content[], { key, label = key, ...props }: SortableRowProps = {}): this {
    const id = key === undefined ? undefined : `${this.id}--${encodeURIComponent(key)}`;
    return super.add(cells, { id, ...props, 'data-ctk-key': key, 'data-ctk-label': label });
  }

  override render(): Html {
    const rows = this.rows.map((row): Row => ({ ...row, cells: [handleOf(row), ...row.cells] }));
    return this.renderRows(rows, {
      class: 'ctk-table ctk-sortable',
      'data-ctk-sortable': appUrl(this.url),
      'data-ctk-script': builtAsset('sortable.js').url,
    });
  }
}

function handleOf({ props }: Row): Content {
  if (props['data-ctk-key'] === undefined) return undefined;
  return html`<button type="button" class="ctk-handle" aria-label="Move ${String(props['data-ctk-label'])}"
    title="Drag, or press the up and down arrows">${decoration('grip-vertical')}</button>`;
}
