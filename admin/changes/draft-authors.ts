import type { Config, ConfigNode, Context } from '../../ctk/index.ts';
import { parentOf } from '../forms/schema.ts';
import { type Change, shortHash } from './difference.ts';
import { childKey, isWithin } from './draft-tree.ts';

/** One login, at one moment. */
export interface Author {
  /** Tells logins apart. Nothing can be done with it. */
  login: string;
  address: string;
  /** In milliseconds since 1970. */
  time: number;
}

/** Who last touched a key. */
export interface Mark extends Author {
  key: string;
}

interface LiveMark {
  author: Author;
  /** The key is that of this node, then `rest`. So it follows an entry that is renumbered. */
  node: ConfigNode;
  rest: string;
  revision: number;
  /** The key's value before its first unsaved edit, where that is known. Empty if it had none. */
  original?: string;
  /** The edit put that value back. */
  isUndone: boolean;
  /** The edit made the key and all below it. */
  isWhole?: boolean;
}

/** A node as it was when last looked at. */
interface Seen {
  firstName: string;
  name: string;
  value: string | undefined;
  children: Map<ConfigNode, Seen> | undefined;
}

/** A request that touches more keys than this is noted as touching everything. */
const MOST_MARKS_AT_ONCE = 500;

// The order of a list and its removed entries have no key, so they are marked under names that no setting has.
const ORDER = '#order';
const removedName = (name: string): string => (/^\d+$/.test(name) ? `#${name}` : name);

export function loginOf({ session }: Pick<Context, 'session'>): string {
  return shortHash('login', session.csrfToken);
}

export function authorOf(context: Context<unknown>): Author {
  return { login: loginOf(context), address: context.request.ip, time: Date.now() };
}

/** Such as "192.0.2.7 at 2026-05-01 14:02 UTC". */
export function describeAuthor({ address, time }: Author): string {
  return `${address || 'an unknown address'} at ${describeTime(time)}`;
}

export function describeTime(time: number): string {
  return `${new Date(time).toISOString().slice(0, 16).replace('T', ' ')} UTC`;
}

/** The key under which the marks of a change lie. */
export function markKeyOf({ kind, key }: Change): string {
  if (kind === 'reordered' || kind === 'renumbered') return childKey(key, ORDER);
  if (kind === 'layout') return '#layout';
  return kind === 'removed' ? childKey(parentOf(key), removedName(key.slice(key.lastIndexOf('!') + 1))) : key;
}

/** The latest mark of each login among those that made a change. */
export function authorsOf(change: Change, marks: readonly Mark[]): Mark[] {
  const key = markKeyOf(change);
  const own = marks.filter((mark) => isWithin(mark.key, key));
  return latestByLogin(own.length > 0 ? own : marks.filter((mark) => isWithin(key, mark.key)).slice(-1));
}

export function latestByLogin(marks: readonly Mark[]): Mark[] {
  return [...new Map(marks.map((mark) => [mark.login, mark])).values()];
}

/** Who made which edit of a config, until it is read again. */
export class Authors {
  readonly #config: Config;
  readonly #seen: Seen;
  #root: ConfigNode;
  #seenRevision: number;
  /** Oldest first. */
  #marks: LiveMark[];
  /** Edits up to this revision have been saved. */
  savedRevision = -1;

  constructor(config: Config, marks: readonly Mark[] = []) {
    this.#config = config;
    this.#root = config.root;
    this.#seen = see(config.root);
    this.#seenRevision = config.revision;
    this.#marks = marks.map(({ key, ...author }) => {
      let nearest = key;
      while (nearest && !config.has(nearest)) nearest = parentOf(nearest);
      const rest = key.slice(nearest ? nearest.length + 1 : 0);
      return { author, node: config.node(nearest) ?? config.root, rest, revision: config.revision, isUndone: false };
    });
  }

  /** The marks of the edits that have not been saved, oldest first. */
  unsaved(): Mark[] {
    return this.#marks.filter((mark) => !mark.isUndone && mark.revision > this.savedRevision).map(plain);
  }

  /** The marks of the edits made after a revision, saved or not. */
  since(revision: number): (Mark & Pick<LiveMark, 'isWhole'>)[] {
    return this.#marks
      .filter((mark) => mark.revision > revision)
      .map((mark) => ({ ...plain(mark), isWhole: mark.isWhole }));
  }

  /** Puts every edit since the last call down to `author`. */
  note(author: Author): void {
    const { revision, root } = this.#config;
    if (revision === this.#seenRevision) return;
    const touched = touchedSince(root, this.#seen);
    const isWholesale = touched.length > MOST_MARKS_AT_ONCE || root !== this.#root;
    [this.#root, this.#seenRevision] = [root, revision];

    const standing = this.#marks.filter(({ node }) => this.#config.node(node.key) === node);
    const unsaved = new Map(
      standing.flatMap((mark) => (mark.revision > this.savedRevision ? [[keyOf(mark), mark]] : [])),
    );
    const places: Touched[] = isWholesale ? [{ node: root, rest: '', isWhole: true }] : touched;
    const added = places.map((place): LiveMark => {
      const { original } = unsaved.get(keyOf(place)) ?? place;
      const now = this.#config.node(keyOf(place));
      const isUndone = original !== undefined && !now?.children.size && original === (now?.value ?? '');
      return { ...place, original, author, revision, isUndone };
    });
    const keys = new Set(added.map(keyOf));
    const coversMore = ({ isWhole, node }: LiveMark): boolean => isWhole === true && node.children.size > 0;
    this.#marks = [...standing.filter((mark) => !keys.has(keyOf(mark)) || coversMore(mark)), ...added];
  }
}

function keyOf({ node, rest }: Touched): string {
  return rest ? childKey(node.key, rest) : node.key;
}

function plain(mark: LiveMark): Mark {
  return { ...mark.author, key: keyOf(mark) };
}

function see({ name, value, children }: ConfigNode): Seen {
  const seen: Seen = { firstName: name, name, value, children: undefined };
  if (children.size > 0) seen.children = new Map([...children.values()].map((child) => [child, see(child)]));
  return seen;
}

type Touched = Pick<LiveMark, 'node' | 'rest' | 'isWhole' | 'original'>;

/** Brings `seen` up to date, and lists where it differed. It runs after every edit, so it builds no keys. */
function touchedSince(node: ConfigNode, seen: Seen, touched: Touched[] = []): Touched[] {
  const { value, children } = node;
  if (value !== seen.value) {
    touched.push({ node, rest: '', original: seen.value ?? '' });
    seen.value = value;
  }
  if (children.size === 0 && !seen.children) return touched;
  seen.children ??= new Map();
  let hasMoves = false;
  for (const child of children.values()) {
    const old = seen.children.get(child);
    if (!old) {
      seen.children.set(child, see(child));
      touched.push({ node: child, rest: '', isWhole: true, original: '' });
      continue;
    }
    if (old.name !== child.name) [old.name, hasMoves] = [child.name, true];
    touchedSince(child, old, touched);
  }
  if (hasMoves) touched.push({ node, rest: ORDER });
  if (seen.children.size === children.size) return touched;
  for (const [child, old] of seen.children) {
    if (children.get(child.name) === child) continue;
    seen.children.delete(child);
    touched.push({ node, rest: removedName(old.firstName), original: old.children ? undefined : old.value });
  }
  return touched;
}
