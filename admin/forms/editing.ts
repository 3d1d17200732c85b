// Where the generated forms post.
import { type App, type Config, type Context, cfgApplyPost, ValidationError } from '../../ctk/index.ts';
import type { Draft } from '../changes/draft.ts';
import { staleRequest } from '../changes/identities.ts';
import { fallThroughWithoutHandler, replaceModule } from './modules.ts';
import { asCollective, fieldAt, parentOf, valueFieldOf } from './schema.ts';
import { createEntry, valueError } from './values.ts';

export function publishEditing(app: App, draft: Draft): void {
  const publish = (action: string, edit: (context: Context, key: string) => unknown): App =>
    app.publish(`^/edit/${action}$`, (context) => void edit(context, draft.identities.anchoredKey(context.request)), {
      method: 'POST',
    });

  publish('set', setValue);
  publish('add', addEntry);
  publish('remove', cfgApplyPost);
  publish('move', ({ post }, key) => reorderByTokens(draft, key, post.getAll('order')));
}

function setValue({ cfg, post }: Context, parent: string): void {
  const [key, ...others] = post.keys();
  // A secret that was left as it is arrives as no field at all.
  if (key === undefined) return;
  if (others.length > 0 || parentOf(key) !== parent) throw staleRequest();
  const field = valueFieldOf(fieldAt(cfg, key));
  const text = post.get(key, '').trim();
  const error = valueError(cfg, field, text) ?? nickError(cfg, key, text);
  if (error) throw new ValidationError({ [key]: error });

  if (field?.type !== 'slot') cfgApplyPost();
  else replaceModule(cfg, key, field, text);
  if (field?.type === 'slot' && field.kind === 'handler') fallThroughWithoutHandler(cfg, parent);
}

/** Of two virtual servers with one name, only the higher would ever answer to it. */
export function nickError(config: Config, key: string, nick: string): string | undefined {
  if (!/^vserver![^!]+!nick$/i.test(key)) return undefined;
  const others = config
    .keys('vserver')
    .map((number) => `vserver!${number}!nick`)
    .filter((each) => each !== key);
  const isTaken = others.some((each) => config.get(each)?.toLowerCase() === nick.toLowerCase());
  return isTaken ? 'Another virtual server has this name.' : undefined;
}

function addEntry({ cfg, post }: Context, key: string): void {
  const { type } = asCollective(fieldAt(cfg, key), cfg.get(key)) ?? {};
  if (type === 'list') {
    createEntry(cfg, cfg.nextEntryPrefix(key), post);
    return;
  }
  if (type !== 'map') throw staleRequest();
  const name = post.pop('name', '').trim();
  if (!/^[^\s!=#\p{C}]+$/u.test(name))
    throw new ValidationError({ name: 'Enter a name without spaces, "!", "=" or "#".' });
  if (cfg.has(`${key}!${name}`)) throw new ValidationError({ name: 'There is already an entry with this name.' });
  createEntry(cfg, `${key}!${name}`, post);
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
