import fs from 'node:fs/promises';
import path from 'node:path';
import { escapeHtml } from '../pages/layout.ts';
import type { ListingEntry } from '../pages/listing-page.ts';
import { fsPath, textFromBytes } from '../text/bytes.ts';

export interface EntryFilter {
  isListed(name: string): boolean;
  readonly listsLinks: boolean;
  readonly resolvesLinks: boolean;
  readonly namesOwners: boolean;
}

type Names = ReadonlyMap<number, string>;

/** Small enough that a huge directory does not crowd other requests out of the thread pool. */
const ENTRIES_AT_ONCE = 64;
const MAX_NOTICE_BYTES = 1024 * 1024;

/** The entries of `directory`, which ends in a slash. */
export async function readEntries(directory: string, filter: EntryFilter): Promise<ListingEntry[]> {
  const names = (await fs.readdir(fsPath(directory), 'buffer')).map(textFromBytes).filter(filter.isListed);
  const users: Names = filter.namesOwners ? await readNames('/etc/passwd') : new Map();
  const groups: Names = filter.namesOwners ? await readNames('/etc/group') : new Map();

  const describe = async (name: string): Promise<ListingEntry | undefined> => {
    const file = fsPath(directory + name);
    const own = await fs.lstat(file);
    const isLink = own.isSymbolicLink();
    if (isLink && !filter.listsLinks) return undefined;
    const target = isLink && filter.resolvesLinks ? await resolveInside(directory, name) : name;
    if (!target) return undefined;
    const stats = isLink ? await fs.stat(file) : own;
    const [user, group] = [users.get(own.uid) ?? String(own.uid), groups.get(own.gid) ?? String(own.gid)];
    return {
      name,
      target,
      isLink,
      isDirectory: stats.isDirectory(),
      size: stats.size,
      modified: stats.mtime,
      user,
      group,
    };
  };

  const entries: ListingEntry[] = [];
  for (let at = 0; at < names.length; at += ENTRIES_AT_ONCE) {
    // An entry that has just vanished, or a link to nothing, is left out.
    const batch = names.slice(at, at + ENTRIES_AT_ONCE).map((name) => describe(name).catch(() => undefined));
    entries.push(...(await Promise.all(batch)).filter((entry) => entry !== undefined));
  }
  return entries;
}

async function resolveInside(directory: string, name: string): Promise<string | undefined> {
  const real = async (file: string): Promise<string> => textFromBytes(await fs.realpath(fsPath(file), 'buffer'));
  const target = path.relative(await real(directory), await real(directory + name));
  return target === '..' || target.startsWith('../') ? undefined : target;
}

/** Ids and names from a file laid out like /etc/passwd. */
async function readNames(file: string): Promise<Names> {
  const text = await fs.readFile(file, 'utf8').catch(() => '');
  return new Map([...text.matchAll(/^([^:\n]+):[^:\n]*:(\d+):/gm)].map(([, name = '', id]) => [Number(id), name]));
}

let collator: Intl.Collator | undefined;

/** Directories first. `order` is `n`, `d` or `s` for name, date or size; a capital reverses it. */
export function sortEntries(entries: readonly ListingEntry[], order: string): ListingEntry[] {
  collator ??= new Intl.Collator('en', { numeric: true, sensitivity: 'accent' });
  const { compare } = collator;
  const column = order.toLowerCase();
  const direction = column === order ? 1 : -1;
  const measure = ({ modified, isDirectory, size }: ListingEntry): number => {
    if (column === 'd') return modified.getTime();
    return column === 's' && !isDirectory ? size : 0;
  };
  return entries.toSorted(
    (a, b) =>
      Number(b.isDirectory) - Number(a.isDirectory) || direction * (measure(a) - measure(b) || compare(a.name, b.name)),
  );
}

/** The first of `names` that can be read, as markup. Only an HTML file is trusted to hold any. */
export async function readNotice(directory: string, names: readonly string[], followsLinks: boolean): Promise<string> {
  for (const name of names) {
    const file = fsPath(name.startsWith('/') ? name : directory + name);
    const stats = await (followsLinks ? fs.stat(file) : fs.lstat(file)).catch(() => undefined);
    if (!stats?.isFile() || stats.size > MAX_NOTICE_BYTES) continue;
    const text = await fs.readFile(file, 'utf8').catch(() => undefined);
    if (text !== undefined) return /\.html?$/i.test(name) ? text : `<pre>${escapeHtml(text)}</pre>`;
  }
  return '';
}
