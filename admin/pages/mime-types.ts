import {
  type App,
  Button,
  type Content,
  type Context,
  HTTPRedir,
  html,
  JS,
  PropsTable,
  Table,
  TextField,
  ValidationError,
} from '../../ctk/index.ts';
import type { Draft } from '../changes/draft.ts';
import { staleRequest } from '../changes/identities.ts';
import { addDialog } from '../forms/add-dialog.ts';
import { addEntry, refuseConflict } from '../forms/editing.ts';
import { newEntryFields } from '../forms/new-entry.ts';
import { fieldAt, fieldsOf, keyOf, shownNames } from '../forms/schema.ts';
import { idFor, type SettingsForm } from '../forms/settings-form.ts';
import { Paged } from './paged.ts';
import { emptyState } from './parts.ts';
import { placeOf } from './places.ts';

const PAGE_SIZE = 20;
const HREF = '/settings?tab=mime';

/** The table of types, with a column for each key of their schema. */
export function mimeTypes({ config, identities }: Draft, form: SettingsForm, wanted: string | undefined): Content {
  const listKey = keyOf(config, '', 'mime');
  const entry = fieldAt(config, `${listKey}!type`);
  const names = shownNames(config, `${listKey}!type`);
  const labelOf = (name: string): string => fieldsOf(entry).get(name)?.meta.label ?? name;
  const paged = new Paged(config.keys(listKey).sort(), {
    href: HREF,
    placeholder: 'Filter by type or extension',
    textsOf: (type) => [type, config.get(keyOf(config, `${listKey}!${type}`, 'extensions'))],
    size: PAGE_SIZE,
    wanted: wanted?.split('!')[1],
  });

  const table = new Table({ id: 'mime-types', class: 'listing mime-types' });
  table.add(['Type', ...names.map(labelOf), '']).setHeader();
  for (const type of paged.shown) {
    const key = `${listKey}!${type}`;
    const cells = names.map((name) => form.cell(keyOf(config, key, name), `${labelOf(name)} of ${type}`));
    const remove = new Button(`Remove ${type}`, { icon: 'trash', iconOnly: true, variant: 'quiet' });
    remove.bind('click', JS.ajax(identities.anchoredUrl('/actions/mime/delete', key)));
    table.add([html`<code>${type}</code>`, ...cells, remove], {
      id: idFor('type', key),
    });
  }

  const name = new TextField({ name: 'name', required: true, placeholder: 'application/wasm' });
  const fields = [new PropsTable().add('Type', name), entry && newEntryFields(config, entry)];
  const add = addDialog({
    id: 'new-mime-type',
    title: 'Add MIME type',
    url: '/actions/mime/add',
    fields,
    isPrimary: true,
  });
  const none = emptyState('file-type', 'No types of your own', 'The built-in table knows the common extensions.');
  return [
    html`<div class="subheading above-list"><p>${fieldAt(config, listKey)?.meta.help}</p>${add}</div>`,
    paged.around(html`<div class="card flush">${table}</div>`, none),
  ];
}

export function publishMimeTypes(app: App, draft: Draft): void {
  const add = (context: Context): HTTPRedir => {
    const listKey = keyOf(draft.config, '', 'mime');
    const type = context.post.get('name', '').trim().toLowerCase();
    if (!/^[\w$&^.+-]+\/[\w$&^.+-]+$/.test(type)) throw new ValidationError({ name: 'Write it like text/html.' });
    if (draft.config.keys(listKey).some((each) => each.toLowerCase() === type)) {
      throw new ValidationError({ name: 'This type is in the list already.' });
    }
    return new HTTPRedir(placeOf(draft, addEntry(context, listKey))?.href ?? HREF);
  };
  const remove = (context: Context): void => {
    const key = draft.identities.anchoredKey(context.request);
    if (!/^mime![^!]+$/i.test(key)) throw staleRequest();
    refuseConflict(draft, context, key);
    draft.config.pop(key);
  };
  app.publish('^/actions/mime/add$', add, { method: 'POST' });
  app.publish('^/actions/mime/delete$', remove, { method: 'POST' });
}
