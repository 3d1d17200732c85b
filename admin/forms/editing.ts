// Where the generated forms post.
import {
  type App,
  type Config,
  type Context,
  cfgApplyPost,
  HTTPError,
  parseFlag,
  ValidationError,
} from '../../ctk/index.ts';
import type { Draft } from '../changes/draft.ts';
import { editConflict } from '../changes/draft-guard.ts';
import { staleRequest } from '../changes/identities.ts';
import { wouldBypass } from '../pages/rule-order.ts';
import { clashError } from './clashes.ts';
import { applyLogicEdit } from './logic.ts';
import { fallThroughWithoutHandler, replaceModule } from './modules.ts';
import { asCollective, fieldAt, isLastEntry, keyOf, parentOf, valueFieldOf } from './schema.ts';
import { createEntry, tidyValue, valueError } from './values.ts';

export function publishEditing(app: App, draft: Draft): void {
  const publish = (action: string, edit: (draft: Draft, context: Context, key: string) => void): App =>
    app.publish(`^/edit/${action}$`, (context) => edit(draft, context, draft.identities.anchoredKey(context.request)), {
      method: 'POST',
    });

  publish('set', setValue);
  publish('add', (_, context, key) => void addEntry(context, key));
  publish('remove', removeKey);
  publish('logic', editLogic);
  publish('move', (_, { post }, key) => reorderByTokens(draft, key, post.getAll('order')));
}

function setValue(draft: Draft, context: Context, parent: string): void {
  const { cfg, post } = context;
  const [key, ...others] = post.keys();
  // A secret that was left as it is arrives as no field at all.
  if (key === undefined) return;
  if (others.length > 0 || parentOf(key) !== parent) throw staleRequest();
  const whole = fieldAt(cfg, key);
  const field = valueFieldOf(whole);
  const text = tidyValue(cfg, key, field, post.get(key, ''));
  const error = valueError(cfg, field, text) ?? editConflict(draft, context, key) ?? clashError(cfg, key, text);
  if (error) throw new ValidationError({ [key]: error });

  post.set(key, text);
  if (field?.type === 'slot') replaceModule(cfg, key, field, text);
  else if (whole?.type === 'group' && !text) keepingOptions(cfg, key, cfgApplyPost);
  else cfgApplyPost();
  if (field?.type === 'slot' && field.kind === 'handler') {
    fallThroughWithoutHandler(cfg, parent, !wouldBypass(draft, parent));
  }
  if (/^server!bind![^!]+!tls$/i.test(key) && parseFlag(text)) enableTls(cfg);
}

/** A port cannot speak TLS unless the server does. */
export function enableTls(config: Config): void {
  const key = keyOf(config, '', 'server!tls');
  if (!config.get(key)) config.set(key, 'libssl');
}

/** Emptying a key removes all below it. Turning a feature off should not lose its options, so they step aside. */
function keepingOptions(config: Config, key: string, empty: () => unknown): void {
  const [aside, names] = [`${key}~kept`, config.keys(key)];
  for (const name of names) config.rename(`${key}!${name}`, `${aside}!${name}`);
  try {
    empty();
  } finally {
    for (const name of names) config.rename(`${aside}!${name}`, `${key}!${name}`);
  }
}

function removeKey(draft: Draft, context: Context, key: string): void {
  refuseConflict(draft, context, key);
  if (context.post.keys().some((each) => each !== key)) throw staleRequest();
  if (isLastEntry(draft.config, key)) throw new HTTPError(409, 'This list needs an entry. Add another first.');
  cfgApplyPost();
}

function editLogic(draft: Draft, context: Context, key: string): void {
  refuseConflict(draft, context, key);
  applyLogicEdit(draft.config, key, context.post.get('edit', ''));
}

export function refuseConflict(draft: Draft, context: Context, key: string): void {
  const conflict = editConflict(draft, context, key);
  if (conflict) throw new HTTPError(409, conflict);
}

/** Adds to a list, or to a map under the posted `name`. Returns the new entry's key. */
export function addEntry({ cfg, post }: Context, key: string): string {
  const { type } = asCollective(fieldAt(cfg, key), cfg.get(key)) ?? {};
  if (!type) throw staleRequest();
  const entry = type === 'list' ? cfg.nextEntryPrefix(key) : namedEntry(cfg, key, post.pop('name', '').trim());
  createEntry(cfg, entry, post);
  return entry;
}

/** The key for a map's new entry. Throws an error for the field `name` if it cannot have that name. */
export function namedEntry(config: Config, key: string, name: string): string {
  if (!/^[^\s!=#\p{C}]{1,255}$/u.test(name)) {
    throw new ValidationError({ name: 'Enter a name of up to 255 characters, without spaces, "!", "=" or "#".' });
  }
  if (config.has(`${key}!${name}`)) throw new ValidationError({ name: 'There is already an entry with this name.' });
  return `${key}!${name}`;
}

/** Some of a list's entries trade places, so that `tokens` runs from the lowest number up. The rest stay put. */
export function reorderByTokens({ config, identities }: Draft, key: string, tokens: readonly string[]): void {
  const nodes = [...(config.node(key)?.children.values() ?? [])].filter(({ name }) => /^\d+$/.test(name));
  const nameOf = new Map(nodes.map((node) => [identities.token(node), node.name]));
  const moved = tokens.map((token) => nameOf.get(token));
  const isMoved = new Set(moved);
  if (isMoved.has(undefined) || isMoved.size !== tokens.length) throw staleRequest();
  const names = [...nameOf.values()].sort((a, b) => Number(a) - Number(b));
  config.reorder(
    key,
    names.map((name) => (isMoved.has(name) ? (moved.shift() ?? name) : name)),
  );
}
