// What virtual servers, rules, sources and ports have in common: a list, a page for each, and the same actions.
import {
  type App,
  Button,
  type Content,
  type Context,
  HTTPError,
  HTTPRedir,
  html,
  JS,
  type Page,
} from '../../ctk/index.ts';
import type { Draft } from '../changes/draft.ts';
import { staleRequest } from '../changes/identities.ts';
import { reorderByTokens } from '../forms/editing.ts';
import { SettingsForm } from '../forms/settings-form.ts';
import { createEntry } from '../forms/values.ts';
import type { Entry } from './entries.ts';
import type { Crumb, Frame, Screen } from './frame.ts';
import { confirmButton } from './parts.ts';
import { otherProblems } from './problems.ts';

/** One list of entries: there is one of virtual servers, and one of rules for each of those. */
export interface EntryList {
  key: string;
  href: string;
  entries(): Entry[];
}

export interface Collection {
  /** The first part of its actions' URLs. */
  path: string;
  noun: string;
  /** Matches the URL of an entry's page. */
  pattern: string;
  lists(draft: Draft): EntryList[];
  name(entry: Entry): string;
  crumbs(entry: Entry): Crumb[];
  /** The page that lists the entries, if they have one to themselves. */
  overview?(draft: Draft, context: Context): Promise<Screen>;
  details(entry: Entry, form: SettingsForm): Content | Promise<Content>;
  /** The default virtual server and the default rule stay last, enabled and in existence. */
  isFixed?(entry: Entry): boolean;
  /** Checks and tidies the form for a new entry at `key`. */
  beforeAdd?(context: Context, key: string): void;
  afterAdd?(draft: Draft, key: string): void;
  /** Makes a copy fit to stand beside its original. Without it, entries cannot be cloned. */
  afterClone?(copy: Entry): void;
  /** Why the entry cannot be deleted now. */
  obstacle?(entry: Entry): { reason: string; details?: Content } | undefined;
  beforeDelete?(entry: Entry): void;
}

const STEP = 10;

export function actionUrl(draft: Draft, { path }: Collection, action: string, key: string): string {
  return draft.identities.anchoredUrl(`/actions/${path}/${action}`, key);
}

export function publishCollection(app: App, frame: Frame, collection: Collection): void {
  const { overview, path, pattern } = collection;
  if (overview) app.publish(`^/${path}$`, async (context) => frame.page(await overview(frame.draft, context)));
  app.publish(pattern, ({ request }) => entryPage(frame, collection, request.path));
  publishActions(app, frame.draft, collection);
}

async function entryPage(frame: Frame, collection: Collection, path: string): Promise<Page> {
  const { draft } = frame;
  const problems = await draft.problems();
  const href = path.replace(/\/$/, '');
  const list = collection.lists(draft).find((each) => href.startsWith(`${each.href}/`));
  const entry = list?.entries().find(({ slug }) => href === `${list.href}/${slug}`);
  if (!entry) throw new HTTPError(404, `There is no such ${collection.noun}. It may have been deleted.`);

  const form = new SettingsForm(draft, problems);
  const details = await collection.details(entry, form);
  const own = form
    .otherProblems(entry.key)
    .filter(({ key }) => !/^!(user_dir!)?rule!/.test(key.slice(entry.key.length)));
  return frame.page({
    title: collection.name(entry),
    crumbs: collection.crumbs(entry),
    intro: entry.isEnabled ? undefined : `This ${collection.noun} is disabled.`,
    actions: entryActions(collection, entry),
    body: [otherProblems(draft, form, own), details],
  });
}

function entryActions(collection: Collection, entry: Entry): Content {
  const url = (action: string): string => actionUrl(entry.draft, collection, action, entry.key);
  const clone = new Button('Clone', { id: 'clone', icon: 'copy' }).bind('click', JS.ajax(url('clone')));
  const obstacle = collection.obstacle?.(entry);
  const remove = confirmButton({
    id: 'delete',
    caption: 'Delete',
    icon: 'trash',
    question: obstacle ? `This ${collection.noun} cannot be deleted` : `Delete this ${collection.noun}?`,
    consequence: obstacle
      ? [obstacle.reason, obstacle.details]
      : html`<strong>${collection.name(entry)}</strong> is removed from the draft. The web server is not affected until you save.`,
    url: obstacle ? undefined : url('delete'),
  });
  return [collection.afterClone && clone, !collection.isFixed?.(entry) && remove];
}

function publishActions(app: App, draft: Draft, collection: Collection): void {
  const { config } = draft;
  const onList = (
    action: string,
    act: (list: EntryList, context: Context, key: string) => HTTPRedir | undefined,
  ): void => {
    const handle = (context: Context): HTTPRedir | undefined => {
      const key = draft.identities.anchoredKey(context.request);
      const list = collection.lists(draft).find((each) => `${key}!`.startsWith(`${each.key}!`));
      if (!list) throw staleRequest();
      // Listing the entries gives each its URL, before an action can renumber it.
      list.entries();
      return act(list, context, key);
    };
    app.publish(`^/actions/${collection.path}/${action}$`, handle, { method: 'POST' });
  };
  const entryAt = (list: EntryList, key: string): Entry => {
    const entry = list.entries().find((each) => each.key === key);
    if (!entry) throw staleRequest();
    return entry;
  };
  const unfixed = (entry: Entry): Entry => {
    if (!collection.isFixed?.(entry)) return entry;
    throw new HTTPError(409, `The default ${collection.noun} cannot be moved, disabled or deleted.`);
  };

  onList('add', (list, context) => {
    const key = config.nextEntryPrefix(list.key, STEP);
    collection.beforeAdd?.(context, key);
    createEntry(config, key, context.post);
    const { href } = entryAt(list, key);
    collection.afterAdd?.(draft, key);
    return new HTTPRedir(href);
  });

  onList('clone', (list, _, key) => {
    if (!collection.afterClone) throw new HTTPError(409, `A ${collection.noun} cannot be cloned.`);
    const copyKey = config.nextEntryPrefix(list.key, STEP);
    config.clone(entryAt(list, key).key, copyKey);
    const copy = entryAt(list, copyKey);
    collection.afterClone(copy);
    return new HTTPRedir(copy.href);
  });

  onList('delete', (list, _, key) => {
    const entry = unfixed(entryAt(list, key));
    const obstacle = collection.obstacle?.(entry);
    if (obstacle) throw new HTTPError(409, obstacle.reason);
    const back = collection.crumbs(entry).at(-1)?.href ?? '/';
    collection.beforeDelete?.(entry);
    config.pop(key);
    return new HTTPRedir(back);
  });

  if (!collection.isFixed) return;

  onList('enable', (list, { post }, key) => {
    const entry = entryAt(list, key);
    if (post.get('enabled') === '1') config.pop(entry.keyOf('disabled'));
    else config.set(unfixed(entry).keyOf('disabled'), true);
    return undefined;
  });

  onList('move', (list, { post }) => {
    const tokens = post.getAll('order');
    for (const entry of list.entries()) if (tokens.includes(draft.identities.token(entry.node))) unfixed(entry);
    // The page lists the highest number first.
    reorderByTokens(draft, list.key, tokens.reverse());
    return undefined;
  });
}
