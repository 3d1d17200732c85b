import { randomBytes } from 'node:crypto';
import { type Config, type ConfigNode, type Context, HTTPError } from '../../ctk/index.ts';
import { isWithin } from './draft-tree.ts';

export function staleRequest(): HTTPError {
  return new HTTPError(409, 'This part of the configuration has changed since the page was loaded. Reload the page.');
}

/**
 * In the file, an entry's number is both its name and its place, so reordering renames it. These names follow the
 * entry instead, until the file is read again.
 */
export class Identities {
  readonly #config: Config;
  readonly #epoch = randomBytes(4).toString('hex');
  readonly #tokens = new WeakMap<ConfigNode, string>();
  readonly #slugs = new WeakMap<ConfigNode, string>();
  readonly #slugsGiven = new Map<string, number>();
  #count = 0;

  constructor(config: Config) {
    this.#config = config;
  }

  /** An entry's name in URLs: the number that it had when first seen. `list` is the URL of its list. */
  slug(node: ConfigNode, list: string): string {
    let slug = this.#slugs.get(node);
    if (slug === undefined) {
      const uses = (this.#slugsGiven.get(`${list}/${node.name}`) ?? 0) + 1;
      this.#slugsGiven.set(`${list}/${node.name}`, uses);
      slug = uses === 1 ? node.name : `${node.name}~${uses}`;
      this.#slugs.set(node, slug);
    }
    return slug;
  }

  /** Never the same for two nodes, even across restarts. */
  token(node: ConfigNode): string {
    const token = this.#tokens.get(node) ?? `${this.#epoch}-${++this.#count}`;
    this.#tokens.set(node, token);
    return token;
  }

  /** A URL for posts about `key`, good only while the key means what it means now. It notes the revision seen. */
  anchoredUrl(path: string, key: string): string {
    const parts = key.split('!');
    while (parts.length > 0 && !this.#config.has(parts.join('!'))) parts.pop();
    const anchor = this.#config.node(parts.join('!')) ?? this.#config.root;
    const seen = String(this.#config.revision);
    return `${path}?${new URLSearchParams({ key, at: anchor.key, token: this.token(anchor), seen })}`;
  }

  /** The key of an anchored URL. Refuses a post from a page that is out of date, which would hit another entry. */
  anchoredKey({ query }: Context['request']): string {
    const [key, at] = [query.get('key') ?? '', query.get('at') ?? ''];
    const anchor = this.#config.node(at);
    if (!anchor || !isWithin(key, at) || this.token(anchor) !== query.get('token')) throw staleRequest();
    return key;
  }
}
