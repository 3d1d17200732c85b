// The images that `icons!` names for the rows of a listing.
import { type ConfigNode, orderedChildren } from '../../ctk/config/index.ts';
import { findChild } from '../config/reader.ts';
import type { ListingEntry, ListingIcons } from '../pages/listing-page.ts';
import { Request } from '../pipeline/request.ts';
import { matchRules } from '../pipeline/rules.ts';
import { matchesGlob } from '../text/glob.ts';
import { decodePath, encodePath, normalizePath } from '../text/url.ts';
import { statPath } from './lookup.ts';

type Claim = readonly [item: string, icon: string];

/** Which icon goes with which name. */
class IconTable {
  readonly #node: ConfigNode;
  readonly #byName: Map<string, string>;
  readonly #bySuffix: Map<string, string>;
  readonly #globs: Claim[];

  constructor(node: ConfigNode) {
    const files = claimsOf(findChild(node, 'file'));
    this.#node = node;
    this.#byName = byFirstClaim(files);
    this.#bySuffix = byFirstClaim(claimsOf(findChild(node, 'suffix')));
    this.#globs = files.filter(([item]) => /[*?]/.test(item));
  }

  special(name: 'default' | 'directory' | 'parent_directory'): string | undefined {
    return findChild(this.#node, name)?.value;
  }

  iconOf({ name, isDirectory }: ListingEntry): string | undefined {
    if (isDirectory) return this.special('directory');
    const lower = name.toLowerCase();
    const suffix = lower.includes('.') ? lower.slice(lower.lastIndexOf('.') + 1) : '';
    const byGlob = (): string | undefined => this.#globs.find(([glob]) => matchesGlob(glob, name))?.[1];
    return this.#byName.get(lower) ?? this.#bySuffix.get(suffix) ?? byGlob() ?? this.special('default');
  }
}

function claimsOf(parent: ConfigNode | undefined): Claim[] {
  return orderedChildren(parent).flatMap(({ name, value = '' }) =>
    value.split(',').flatMap((item): Claim[] => (item.trim() ? [[item.trim(), name]] : [])),
  );
}

function byFirstClaim(claims: readonly Claim[]): Map<string, string> {
  return new Map(claims.toReversed().map(([item, icon]) => [item.toLowerCase(), icon]));
}

const tables = new WeakMap<ConfigNode, IconTable>();

/** The icons for one listing. One that the site could not send has no address, so that no image is broken. */
export function findIcons(request: Request, node: ConfigNode | undefined, directory: string): ListingIcons {
  if (!node) return { directory, parent: undefined, urlOf: () => undefined };
  const table = tables.get(node) ?? new IconTable(node);
  tables.set(node, table);

  const urls = new Map<string, string | undefined>();
  const locate = (icon: string | undefined): string | undefined => {
    if (!icon) return undefined;
    const url = `${directory}/${encodePath(icon)}`;
    if (!urls.has(icon)) urls.set(icon, isElsewhere(url) || isServed(request, url) ? url : undefined);
    return urls.get(icon);
  };
  return {
    directory,
    parent: locate(table.special('parent_directory')),
    urlOf: (entry) => locate(table.iconOf(entry)),
  };
}

function isElsewhere(url: string): boolean {
  return /^(?:https?:)?\/\//i.test(url);
}

/** Whether the site's rules lead from this address to a file. */
function isServed({ exchange, runtime, site, target, hostRoot, path }: Request, url: string): boolean {
  const probe = Object.assign(new Request(exchange, runtime), { site, target, hostRoot });
  probe.path = normalizePath((url.startsWith('/') ? '' : path) + decodePath(url));
  if (matchRules(probe) || !probe.settings.handler) return false;
  const stats = statPath(probe.file);
  return !(stats instanceof Error) && stats.isFile();
}
