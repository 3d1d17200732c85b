// What virtual servers, rules, sources and ports have in common: a list, a page for each, and the same actions.
import {
  type App,
  Button,
  type ConfigProblem,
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
import { isWithin, shownNames } from '../forms/schema.ts';
import { SettingsForm } from '../forms/settings-form.ts';
import { createEntry } from '../forms/values.ts';
import { type Entry, type EntryList, entriesOf, entryHolding, entryWithSlug } from './entries.ts';
import type { Crumb, Frame, Screen } from './frame.ts';
import { confirmButton } from './parts.ts';
import { entryTabOf } from './places.ts';
import { otherProblems } from './problems.ts';
import { namesOn, OTHER_TAB, openTab, type SettingsTab, tabBar } from './tabs.ts';

export interface Collection {
  /** The first part of its actions' URLs. */
  path: string;
  noun: string;
  /** The manual's page on it. */
  help: string;
  /** Matches the URL of an entry's page. */
  pattern: string;
  /** The list and the slug that the path of an entry's page names. */
  locate(draft: Draft, path: string): [list: EntryList, slug: string] | undefined;
  /** The list that is, or holds, a key. */
  listOf(draft: Draft, key: string): EntryList | undefined;
  /** The tabs of an entry's page, if it has any. */
  tabs?: readonly SettingsTab[];
  name(entry: Entry): string;
  crumbs(entry: Entry): Crumb[];
  /** The page that lists the entries, if they have one to themselves. */
  overview?(draft: Draft, context: Context): Promise<Screen>;
  /** `names` are the settings of the open tab. */
  details(entry: Entry, form: SettingsForm, tab: SettingsTab, names: string[]): Content | Promise<Content>;
  /** The default virtual server and the default rule stay last, enabled and in existence. */
  isFixed?(entry: Entry): boolean;
  /** Checks and tidies the form for a new entry at `key`. */
  beforeAdd?(context: Context, key: string): void;
  afterAdd?(added: Entry): void;
  /** Makes a copy fit to stand beside its original. Without it, entries cannot be cloned. */
  afterClone?(copy: Entry, original: Entry): void;
  /** Why the entry cannot be deleted now. */
  obstacle?(entry: Entry): { reason: string; details?: Content } | undefined;
  beforeDelete?(entry: Entry): void;
}

const STEP = 10;

/** How a collection with a single list finds it. */
export function inOneList(listIn: (draft: Draft) => EntryList): Pick<Collection, 'locate' | 'listOf'> {
  return {
    listOf: listIn,
    locate(draft, path) {
      const list = listIn(draft);
      return [list, path.slice(list.href.length + 1)];
    },
  };
}

export function actionUrl(draft: Draft, { path }: Collection, action: string, key: string): string {
  return draft.identities.anchoredUrl(`/actions/${path}/${action}`, key);
}

export function publishCollection(app: App, frame: Frame, collection: Collection): void {
  const { help, overview, path, pattern } = collection;
  if (overview)
    app.publish(`^/${path}$`, async (context) => frame.page({ help, ...(await overview(frame.draft, context)) }));
  app.publish(pattern, ({ request }) => entryPage(frame, collection, request));
  publishActions(app, frame.draft, collection);
}

async function entryPage(frame: Frame, collection: Collection, request: Context['request']): Promise<Page> {
  const { draft } = frame;
  const place = collection.locate(draft, request.path.replace(/\/$/, ''));
  const entry = place && entryWithSlug(...place);
  if (!entry) throw new HTTPError(404, `There is no such ${collection.noun}. It may have been deleted.`);

  const entryKey = entry.key;
  const problems = await draft.problems([entryKey]);
  const field = request.query.get('field');
  const form = new SettingsForm(draft, problems, field ? `${entryKey}!${field}` : undefined);
  const names = shownNames(draft.config, entryKey);
  const named = collection.tabs ?? [];
  const tabs = namesOn(OTHER_TAB, named, names).length > 0 ? [...named, OTHER_TAB] : named;
  const tab = openTab(tabs);
  const details = await collection.details(entry, form, tab, namesOn(tab, named, names));

  const tabOf = ({ key }: ConfigProblem): SettingsTab | undefined => entryTabOf(entry, named, key);
  const isOfRule = ({ key }: ConfigProblem): boolean => /^!(user_dir!)?rule!/i.test(key.slice(entryKey.length));
  const own = form.otherProblems(entryKey).filter((each) => !isOfRule(each) && (tabOf(each) ?? tab) === tab);
  const errors = problems.filter(({ severity }) => severity === 'error');
  return frame.page({
    title: collection.name(entry),
    crumbs: collection.crumbs(entry),
    intro: entry.isEnabled ? undefined : `This ${collection.noun} is disabled.`,
    actions: entryActions(collection, entry),
    help: collection.help,
    body: [tabs.length > 1 && tabBar(entry.href, tabs, errors.map(tabOf)), otherProblems(draft, form, own), details],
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
      const list = collection.listOf(draft, key);
      if (!list || !isWithin(key, list.key)) throw staleRequest();
      // Listing the entries gives each its URL, before an action can renumber it.
      entriesOf(list);
      return act(list, context, key);
    };
    app.publish(`^/actions/${collection.path}/${action}$`, handle, { method: 'POST' });
  };
  const entryAt = (list: EntryList, key: string): Entry => {
    const entry = entryHolding(list, key);
    if (entry?.key !== key) throw staleRequest();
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
    const added = entryAt(list, key);
    collection.afterAdd?.(added);
    return new HTTPRedir(added.href);
  });

  onList('clone', (list, _, key) => {
    if (!collection.afterClone) throw new HTTPError(409, `A ${collection.noun} cannot be cloned.`);
    const copyKey = config.nextEntryPrefix(list.key, STEP);
    const original = entryAt(list, key);
    config.clone(key, copyKey);
    const copy = entryAt(list, copyKey);
    collection.afterClone(copy, original);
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
    for (const entry of entriesOf(list)) if (tokens.includes(draft.identities.token(entry.node))) unfixed(entry);
    // The page lists the highest number first.
    reorderByTokens(draft, list.key, tokens.reverse());
    return undefined;
  });
}
