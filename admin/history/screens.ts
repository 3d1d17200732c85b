import {
  Button,
  Combobox,
  Config,
  ConfigError,
  type ConfigFile,
  type Content,
  html,
  Icon,
  JS,
  Link,
  Notice,
  Paginator,
  PropsTable,
  Submitter,
  SubmitterButton,
  Table,
  TextArea,
  Uploader,
} from '../../ctk/index.ts';
import type { Draft } from '../changes/draft.ts';
import type { Screen } from '../pages/frame.ts';
import { badge, card, confirmButton, count, emptyState } from '../pages/parts.ts';
import { comparison } from '../review/comparison.ts';
import { digestOf, shortPath } from './bundle.ts';
import { filesNamed, PRESENT, revisionNamed } from './states.ts';
import { type Revision, RevisionStore } from './store.ts';
import { replacingUrl } from './transfer.ts';

const PAGE_SIZE = 25;
const MOST_FILES_SHOWN = 20;
const CRUMBS = [{ href: '/history', title: 'History' }];
const SOURCES: Record<Revision['source'], string> = {
  pages: 'The admin',
  api: 'The API',
  disk: 'Found on disk',
  recovery: 'Recovery',
};

export function listScreen(draft: Draft): Screen {
  const revisions = new RevisionStore(draft).list();
  const [latest] = revisions;
  const isEdited = latest && latest.digest !== digestOf(filesNamed(draft, PRESENT));
  const list = new Paginator('page', { itemsPerPage: PAGE_SIZE }).register(({ offset, limit }) => ({
    content: revisionTable(revisions.slice(offset, offset + limit), isEdited ? undefined : latest),
    total: revisions.length,
  }));
  const empty = 'Each time you save, a revision is kept here, to compare with and to go back to.';
  return {
    title: 'History',
    intro: 'Every configuration that was saved, with all its files.',
    actions: [
      latest && linkButton('/history/compare', 'git-compare', 'Compare'),
      linkButton('/history/import', 'upload', 'Import'),
      exportLink(PRESENT),
    ],
    body: [
      isEdited &&
        new Notice(
          'information',
          html`The files were edited outside the admin after revision ${latest.id}. The next save keeps that edit as a
            revision. ${new Link(compareUrl(latest.id), 'See the edit')}.`,
        ),
      latest ? list : card(undefined, emptyState('history', 'No revisions yet', empty)),
    ],
  };
}

function revisionTable(revisions: readonly Revision[], current: Revision | undefined): Content {
  const table = new Table({ class: 'listing revisions' }).add(['Revision', 'Note', 'Time', 'Made by']).setHeader();
  for (const revision of revisions) {
    const link = new Link(`/history/${revision.id}`, `Revision ${revision.id}`, { class: 'name' });
    const name = [link, revision === current && badge('Current', 'success')];
    table.add([name, noteOf(revision), timeOf(revision), authorOf(revision)]);
  }
  return html`<div class="card flush">${table}</div>`;
}

export function revisionScreen(draft: Draft, name: string): Screen {
  const store = new RevisionStore(draft);
  const revision = revisionNamed(draft, name);
  const { id } = revision;
  const files = store.files(revision);
  const previous = store.get(id - 1);
  const isPresent = revision.digest === digestOf(filesNamed(draft, PRESENT));

  const names = files
    .slice(0, MOST_FILES_SHOWN)
    .map(({ path }) => html`<div><code>${shortPath(draft.file, path)}</code></div>`);
  const facts = new PropsTable({ class: 'facts revision' })
    .add('Note', noteOf(revision))
    .add('Time', timeOf(revision))
    .add('Made by', authorOf(revision))
    .add('Files', [names, files.length > names.length && `And ${files.length - names.length} more.`]);
  return {
    title: `Revision ${id}`,
    crumbs: CRUMBS,
    intro: isPresent ? 'The saved files are the same as this revision.' : undefined,
    actions: [
      !isPresent && linkButton(compareUrl(id), 'git-compare', 'Compare'),
      exportLink(id),
      !isPresent && restoreButton(draft, id),
    ],
    body: [
      card(undefined, facts),
      previous && [
        html`<h2 class="since">Changes since ${new Link(`/history/${previous.id}`, `revision ${previous.id}`)}</h2>`,
        changesSince(store, previous, files),
      ],
    ],
  };
}

/** A damaged revision must not stand in the way of restoring the one after it. */
function changesSince(store: RevisionStore, previous: Revision, files: readonly ConfigFile[]): Content {
  try {
    return comparison(Config.fromFiles(store.files(previous)), Config.fromFiles(files));
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error;
    return new Notice('warning', error.problems[0]?.reason);
  }
}

function restoreButton(draft: Draft, id: number): Content {
  const url = replacingUrl(draft, `/history/${id}/restore`);
  const button = { id: 'restore', icon: 'rotate-ccw' };
  if (!draft.hasChanges()) return new Button('Restore', { ...button, variant: 'primary' }).bind('click', JS.ajax(url));
  const question = 'Replace the unsaved changes?';
  const consequence = `The draft has unsaved changes, and they will be lost. You review revision ${id} before it goes live.`;
  return confirmButton({ ...button, caption: 'Restore', question, consequence, url });
}

export function compareScreen(draft: Draft, query: URLSearchParams): Screen {
  const revisions = new RevisionStore(draft).list();
  const from = query.get('from') ?? String((revisions[1] ?? revisions[0])?.id ?? PRESENT);
  const to = query.get('to') ?? PRESENT;
  const choices: [string, string][] = [
    [PRESENT, 'The present files'],
    ...revisions.map((each): [string, string] => [String(each.id), `${each.id}: ${noteOf(each).slice(0, 50)}`]),
  ];
  const form = new Submitter('/history/compare', { auto: false, class: 'compare', 'data-ctk-unguarded': true }).add(
    new Combobox({ name: 'from', label: 'From', selected: from }, choices),
    new Combobox({ name: 'to', label: 'To', selected: to }, choices),
    new SubmitterButton('Compare'),
  );
  const configNamed = (name: string): Config => Config.fromFiles(filesNamed(draft, name));
  return {
    title: 'Compare revisions',
    crumbs: CRUMBS,
    body: [card(undefined, form), comparison(configNamed(from), configNamed(to))],
  };
}

export function importScreen(draft: Draft): Screen {
  const isReplacing = draft.hasChanges();
  const caption = isReplacing ? 'Replace the draft and review' : 'Import and review';
  const upload = new Uploader(replacingUrl(draft, '/history/upload'), {
    label: 'An export or a cherokee.conf',
    caption,
  });
  const paste = new Submitter(replacingUrl(draft, '/history/import'), { auto: false, class: 'paste' }).add(
    new TextArea({ name: 'text', label: 'Its text', rows: 10, required: true, spellcheck: 'false' }),
    new SubmitterButton(caption),
  );
  const warning = html`The draft has ${new Link('/changes', 'unsaved changes')}. An import replaces them.`;
  return {
    title: 'Import',
    crumbs: CRUMBS,
    intro: 'An import replaces the whole draft. Nothing goes live until you have reviewed and saved it.',
    body: [isReplacing && new Notice('warning', warning), card('Upload a file', upload), card('Or paste one', paste)],
  };
}

function linkButton(href: string, icon: string, caption: string): Link {
  return new Link(href, [new Icon(icon), caption], { variant: 'default' });
}

function exportLink(name: number | string): Link {
  return new Link(`/history/${name}/export`, [new Icon('download'), 'Export'], { variant: 'default', download: true });
}

function compareUrl(id: number): string {
  return `/history/compare?from=${id}&to=${PRESENT}`;
}

function noteOf({ note, changes = 0 }: Revision): string {
  return note || `${changes > 0 ? count(changes, 'setting') : 'No setting'} changed`;
}

function authorOf({ source, client }: Revision): string {
  return SOURCES[source] + (client ? `, from ${client}` : '');
}

function timeOf({ time }: Revision): Content {
  const text = new Date(time).toLocaleString('en-GB', { dateStyle: 'medium', timeStyle: 'long' });
  return html`<time datetime="${time}">${text}</time>`;
}
