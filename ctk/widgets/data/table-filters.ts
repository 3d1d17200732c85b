// The fields of a DataTable's filters.
import { _ } from '../../i18n/translate.ts';
import { type Attributes, renderAttributes } from '../attributes.ts';
import { readChoice } from '../combobox.ts';
import { type Content, type Html, html } from '../html.ts';
import { decoration } from '../image.ts';
import { type DataCondition, type DataFilter, type FilterPart, MAX_TEXT, partsOf } from './filters.ts';
import { keptFields } from './table-controls.ts';
import type { Change, TableState } from './table-state.ts';

/** The change that takes every filter off. */
export function withoutFilters<Row>(filters: readonly DataFilter<Row>[]): Change {
  return Object.fromEntries(filters.flatMap(partsOf).map((part) => [part, undefined]));
}

export function filterForm<Row>(
  state: TableState,
  filters: readonly DataFilter<Row>[],
  conditions: readonly DataCondition<Row>[],
): Content {
  if (filters.length === 0) return undefined;
  const { id } = state;
  const count = conditions.length;
  const fields = filters.map((filter) => {
    const condition = conditions.find(({ key }) => key === filter.key);
    return fieldsOf(state, filter, condition);
  });
  const clear = renderAttributes(state.link('clear-filters', withoutFilters(filters)));
  return html`<details id="${id}--filters" class="ctk-data-filters"${renderAttributes({ open: count > 0 })}>
    <summary>${decoration('list-filter')}${count > 0 ? _('Filters ({count})', { count }) : _('Filters')}</summary>
    <form id="${id}--filter" data-ctk-record="${id}--filter" novalidate>${fields}
      ${count > 0 && html`<a${clear}>${_('Clear the filters')}</a>`}
      <noscript>${keptFields(state, withoutFilters(filters))}</noscript>
      <button class="ctk-button ctk-default">${_('Apply')}</button></form></details>`;
}

function fieldsOf<Row>(state: TableState, filter: DataFilter<Row>, condition: DataCondition<Row> | undefined): Html {
  const { key, title, type } = filter;
  const idOf = (part: FilterPart): string => `${state.id}--${part}`;
  const field = (part: FilterPart, more: Attributes = {}): Html => {
    const own = { id: idOf(part), name: `${state.id}.${part}`, class: 'ctk-input', autocomplete: 'off' };
    return renderAttributes({ ...own, 'data-ctk-search': true, ...more });
  };
  const labelled = (control: Html): Html =>
    html`<div><label for="${idOf(`is.${key}`)}">${title}</label>${control}</div>`;
  const value = condition && 'value' in condition ? condition.value : '';

  if (filter.type === 'choice') {
    const options = [['', _('Any')] as const, ...filter.choices].map(readChoice).map(({ label, ...choice }) => {
      return html`<option${renderAttributes({ ...choice, selected: choice.value === value })}>${label}</option>`;
    });
    return labelled(html`<select${field(`is.${key}`)}>${options}</select>`);
  }
  if (type === 'text')
    return labelled(html`<input${field(`is.${key}`, { type: 'search', value, maxlength: MAX_TEXT })}>`);

  const end = (which: 'from' | 'to', label: string): Html => {
    const shown = condition && 'from' in condition ? condition[which] : undefined;
    return html`<input${field(`${which}.${key}`, { type, step: 'any', value: shown, 'aria-label': label })}>`;
  };
  return html`<fieldset><legend>${title}</legend>${end('from', _('{title} from', { title }))}
    <span aria-hidden="true">–</span>${end('to', _('{title} to', { title }))}</fieldset>`;
}
