import { Checkbox, type Content, html, Link, SortableList, Submitter, Table } from '../../ctk/index.ts';
import type { Draft } from '../changes/draft.ts';
import { addDialog } from '../forms/add-dialog.ts';
import { newEntryFields } from '../forms/new-entry.ts';
import { fieldAt } from '../forms/schema.ts';
import { idFor } from '../forms/settings-form.ts';
import { actionUrl, type Collection } from './collection.ts';
import type { Entry } from './entries.ts';
import { badge } from './parts.ts';

export interface EntryTableOptions {
  listKey: string;
  entries: readonly Entry[];
  /** The heading of the column of names. */
  heading: string;
  /** The other columns, by heading. A narrow screen shows the first of them only. */
  columns: Record<string, (entry: Entry) => Content>;
}

/** Entries whose order matters can be dragged, and switched on and off. */
export async function entryTable(draft: Draft, collection: Collection, options: EntryTableOptions): Promise<Content> {
  const { listKey, entries, heading, columns } = options;
  const errors = (await draft.problems(entries.map(({ key }) => key))).filter(({ severity }) => severity === 'error');
  const faulty = new Set(errors.map(({ key }) => key.slice(listKey.length + 1).split('!', 1)[0]));
  const cellsOf = (entry: Entry): Content[] => [
    [
      new Link(entry.href, collection.name(entry), { class: 'name' }),
      faulty.has(entry.node.name) && badge('Needs attention', 'error'),
    ],
    ...Object.values(columns).map((cell) => cell(entry)),
  ];
  const headings = [heading, ...Object.keys(columns)];
  const props = { id: idFor('list', listKey), class: `listing ${collection.path}` };

  if (!collection.isFixed) {
    const table = new Table(props).add(headings).setHeader();
    for (const entry of entries) table.add(cellsOf(entry));
    return html`<div class="card flush">${table}</div>`;
  }
  const table = new SortableList(actionUrl(draft, collection, 'move', listKey), props);
  table.add([...headings, 'Enabled']).setHeader();
  for (const entry of entries) {
    const isFixed = collection.isFixed(entry);
    table.add([...cellsOf(entry), isFixed && entry.isEnabled ? badge('Always') : enabledSwitch(collection, entry)], {
      key: isFixed ? undefined : draft.identities.token(entry.node),
      label: collection.name(entry),
      class: entry.isEnabled ? undefined : 'disabled',
    });
  }
  return html`<div class="card flush">${table}</div>`;
}

function enabledSwitch(collection: Collection, entry: Entry): Content {
  const id = `enable-${entry.draft.identities.token(entry.node)}`;
  const label = `Enable ${collection.name(entry)}`;
  const box = new Checkbox({ id, name: 'enabled', checked: entry.isEnabled, role: 'switch', 'aria-label': label });
  return new Submitter(actionUrl(entry.draft, collection, 'enable', entry.key), { id: `${id}--form` }).add(box);
}

/** The button and dialog that add an entry, asking for the named fields of its schema. */
export function addEntryButton(
  draft: Draft,
  collection: Collection,
  listKey: string,
  names: readonly string[],
): Content {
  const entry = fieldAt(draft.config, `${listKey}!1`);
  return addDialog({
    id: idFor('new', listKey),
    title: `Add ${collection.noun}`,
    url: actionUrl(draft, collection, 'add', listKey),
    fields: entry && newEntryFields(draft.config, entry, names),
    isPrimary: true,
  });
}
