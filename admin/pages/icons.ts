// The editor for the icons of directory listings.
import {
  type App,
  Combobox,
  type Content,
  type Context,
  Dialog,
  HTTPRedir,
  html,
  Icon,
  Image,
  Link,
  PropsTable,
  request,
  Submitter,
  TextField,
  ValidationError,
} from '../../ctk/index.ts';
import type { Draft } from '../changes/draft.ts';
import { staleRequest } from '../changes/identities.ts';
import { addDialog } from '../forms/add-dialog.ts';
import { addEntry, namedEntry, refuseConflict } from '../forms/editing.ts';
import { fieldAt, keyOf, parentOf, shownNames } from '../forms/schema.ts';
import { idFor, type SettingsForm } from '../forms/settings-form.ts';
import { valueError, WHOLE_ENTRY } from '../forms/values.ts';
import { ICON_ADDRESS, pictureFolder, picturesIn, sendPicture } from './icon-pictures.ts';
import { Paged } from './paged.ts';
import { card, emptyState } from './parts.ts';
import { placeOf } from './places.ts';

const HREF = '/settings?tab=icons';
const PAGE_SIZE = 24;
const MOST_PICTURES = 300;
const KINDS = new Map([
  ['suffix', 'Extensions'],
  ['file', 'File names'],
]);

export function iconEditor(draft: Draft, form: SettingsForm, wanted: string | undefined): Content {
  const { config } = draft;
  const root = keyOf(config, '', 'icons');
  const folder = pictureFolder(draft);
  const pictures = picturesIn(folder);

  const singles = shownNames(config, root).filter((name) => !KINDS.has(name));
  for (const key of singles.map((name) => keyOf(config, root, name))) {
    form.note(
      key,
      pictures.length > 0 &&
        html`<div class="icon-choice">${preview(pictures, config.get(key))}${pickLink(key, 'Choose a picture')}</div>`,
    );
  }
  const source =
    pictures.length > 0
      ? html`The pictures are the files in <code>${folder}</code>.`
      : html`No pictures were found. Serve a folder of them at <code>${ICON_ADDRESS}</code>; until then, listings draw their own.`;
  return [
    card(undefined, form.unfolded(root, ...singles)),
    html`<div class="subheading above-list"><p>${source}</p>${addButton(pictures)}</div>`,
    tiles(draft, form, pictures, wanted),
    pickDialog(draft, pictures),
  ];
}

function tiles(
  { config }: Draft,
  form: SettingsForm,
  pictures: readonly string[],
  wanted: string | undefined,
): Content {
  const claims = [...KINDS].flatMap(([kind, label]) => {
    const list = keyOf(config, '', `icons!${kind}`);
    return config.keys(list).map((name) => ({ key: `${list}!${name}`, name, label }));
  });
  const paged = new Paged(claims, {
    href: HREF,
    placeholder: 'Filter by picture, name or extension',
    textsOf: ({ key, name }) => [name, config.get(key)],
    size: PAGE_SIZE,
    wanted: claims.find(({ key }) => key === wanted),
  });
  const shown = paged.shown.map(
    ({ key, name, label }) => html`<li id="${idFor('icon', key)}" class="card">
      <div class="icon-choice">${preview(pictures, name)}${pickLink(key, name)}${form.removeButton(key, `Remove ${name}`)}</div>
      <span class="ctk-help">${label}</span>${form.cell(key, `${label} for ${name}`)}</li>`,
  );
  const none = emptyState('images', 'No icons by name or extension', 'Every file in a listing has the same picture.');
  return paged.around(html`<ul class="icon-tiles">${shown}</ul>`, none);
}

function preview(pictures: readonly string[], name: string | undefined): Content {
  if (!name || !pictures.includes(name)) return new Icon('image-off');
  return new Image({ src: `/settings/picture?${new URLSearchParams({ name })}`, width: 24, height: 24 });
}

/** The page has one dialog for changing a picture, and the URL says whose. */
function pickLink(key: string, caption: string): Content {
  const query = new URLSearchParams({ tab: 'icons', field: key, pick: '1' });
  return new Link(`/settings?${query}`, caption, { title: 'Change the picture' });
}

function pictureFields(pictures: readonly string[], current?: string): Content {
  const choices = pictures.slice(0, MOST_PICTURES).map(
    (name) => html`<label title="${name}"><input type="radio" name="picture" value="${name}" aria-label="${name}"
      ${name === current && html`checked`}>${preview(pictures, name)}</label>`,
  );
  const hasGrid = choices.length > 0;
  const name = new TextField({ name: 'name', required: !hasGrid, placeholder: 'picture.png' });
  return [
    hasGrid &&
      html`<fieldset class="picture-grid"><legend class="ctk-label">Picture</legend><div>${choices}</div></fieldset>`,
    new PropsTable().add(hasGrid ? 'Or its file name' : 'Picture', name),
  ];
}

function addButton(pictures: readonly string[]): Content {
  const claim = new PropsTable()
    .add('Chosen by', new Combobox({ name: 'kind' }, [...KINDS]))
    .add(
      'For',
      new TextField({ name: WHOLE_ENTRY, required: true }),
      'Separated by commas. A file name may hold * and ?.',
    );
  const fields = [claim, pictureFields(pictures)];
  return addDialog({ id: 'new-icon', title: 'Add icon', url: '/actions/icons/add', fields, isPrimary: true });
}

const isClaim = (key: string): boolean => /^icons!(file|suffix)![^!]+$/i.test(key);

function isPickable({ config }: Draft, key: string): boolean {
  return isClaim(key) ? config.has(key) : /^icons![^!]+$/i.test(key) && fieldAt(config, key)?.type === 'text';
}

function pickDialog(draft: Draft, pictures: readonly string[]): Content {
  const key = request.query.get('field') ?? '';
  if (!request.query.has('pick') || !isPickable(draft, key)) return undefined;
  const current = isClaim(key) ? key.split('!')[2] : draft.config.get(key);
  const form = new Submitter(draft.identities.anchoredUrl('/actions/icons/pick', key), {
    id: 'pick-form',
    auto: false,
  });
  return new Dialog({ title: 'Change the picture', autoOpen: true }, { id: 'pick' })
    .add(form.add(pictureFields(pictures, current)))
    .addButton('Cancel', 'close')
    .addButton('Change', 'submit');
}

/** A name that was typed comes before the one picked in the grid. */
function postedPicture({ post }: Context): string {
  const picked = post.pop('picture', '');
  const name = post.get('name', '').trim() || picked;
  if (!name) throw new ValidationError({ name: 'Choose a picture, or type its file name.' });
  return name;
}

export function publishIcons(app: App, draft: Draft): void {
  const { config } = draft;
  const backTo = (key: string): HTTPRedir => new HTTPRedir(placeOf(draft, key)?.href ?? HREF);

  const add = (context: Context): HTTPRedir => {
    const kind = context.post.pop('kind', '');
    if (!KINDS.has(kind)) throw new ValidationError({ kind: 'Choose one from the list.' });
    context.post.set('name', postedPicture(context));
    return backTo(addEntry(context, keyOf(config, '', `icons!${kind}`)));
  };
  const pick = (context: Context): HTTPRedir => {
    const key = draft.identities.anchoredKey(context.request);
    if (!isPickable(draft, key)) throw staleRequest();
    refuseConflict(draft, context, key);
    const name = postedPicture(context);
    if (!isClaim(key)) {
      const error = valueError(config, fieldAt(config, key), name);
      if (error) throw new ValidationError({ name: error });
      config.set(key, name);
      return backTo(key);
    }
    if (`${parentOf(key)}!${name}` === key) return backTo(key);
    const renamed = namedEntry(config, parentOf(key), name);
    config.set(renamed, config.get(key, '')).pop(key);
    return backTo(renamed);
  };
  app.publish('^/actions/icons/add$', add, { method: 'POST' });
  app.publish('^/actions/icons/pick$', pick, { method: 'POST' });
  app.publish('^/settings/picture$', ({ request }) => sendPicture(draft, request.query.get('name') ?? ''));
}
