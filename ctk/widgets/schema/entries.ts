// The markup of a list or map whose entries the script adds and removes.
import { type Collection, ENTRY_MARK, joinName, LIST_MARK, MAX_ENTRIES } from '../../app/form-names.ts';
import { withScope } from '../../app/scope.ts';
import { _ } from '../../i18n/translate.ts';
import { type Props, renderAttributes } from '../attributes.ts';
import { Button } from '../button.ts';
import { type Content, type Html, html, toMarkup, trusted } from '../html.ts';
import { Hidden } from '../input.ts';

/** Stands for the position in the names of the template for a new entry. */
export const NEW_ENTRY = '#';

/** An accessible name with `{number}` in it, which the script fills in again when entries move up. */
export function numbered(caption: string, number: number): Props {
  return { 'aria-label': caption.replace('{number}', String(number)), 'data-ctk-caption': caption };
}

export function errorPlace(name: string): Html {
  return html`<p class="ctk-error" data-ctk-error="${name}" aria-live="polite" hx-morph-skip-children></p>`;
}

interface EntryParts {
  name: string;
  id: string;
  item: string;
  number: number;
  storedAs: string | undefined;
  isCompound: boolean;
  content: Content;
}

export function renderEntry({ name, id, item, number, storedAs, isCompound, content }: EntryParts): Html {
  const group = isCompound ? { role: 'group', ...numbered(_('{item} {number}', { item }), number) } : {};
  const look = { id: `${id}--remove`, icon: 'trash', iconOnly: true, variant: 'quiet' } as const;
  const caption = numbered(_('Remove {item} {number}', { item }), number);
  return html`<div class="ctk-entry"${renderAttributes({ id, ...group })}>
    <input type="hidden" name="${joinName(name, ENTRY_MARK)}" value="${storedAs}"><div>${content}</div>
    ${new Button(_('Remove'), { ...look, ...caption, 'data-ctk-remove': true })}</div>`;
}

interface ListParts {
  name: string;
  id: string;
  item: string;
  version: string | undefined;
  entries: readonly Content[];
  template: Content;
}

export function renderList(field: Collection, { name, id, item, version = '', entries, template }: ListParts): Html {
  const most = Math.min(field.most ?? MAX_ENTRIES, MAX_ENTRIES);
  const props = { id: `${id}--add`, icon: 'plus', disabled: entries.length >= most, 'data-ctk-add': most };
  // The names of entries change in the browser, so the form's manifest lists the mark alone.
  const unlisted = (content: Content): Content => ({
    render: () => trusted(withScope({ form: undefined }, () => toMarkup(content))),
  });
  return html`<div id="${id}" data-ctk-list="${name}">${new Hidden(joinName(name, LIST_MARK), version, { id: `${id}--mark` })}
    <div class="ctk-entries">${unlisted(entries)}</div><template>${unlisted(template)}</template>
    ${new Button(_('Add {item}', { item }), props)}</div>`;
}
