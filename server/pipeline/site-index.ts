import type { Site } from '../config/runtime.ts';
import type { HostTest } from '../modules/module.ts';
import type { Pattern } from '../patterns/pattern.ts';
import { canonicalHost } from './target.ts';

export interface SiteChoice {
  readonly site: Site;
  readonly reason: 'name' | 'suffix' | 'test' | 'nick' | 'default';
  /** The name, suffix or nick that the host has. */
  readonly name?: string;
  /** The expression that matched the host, if one did. */
  readonly pattern?: Pattern;
}

interface Candidate extends SiteChoice {
  /** 0 for the highest priority. */
  readonly rank: number;
}

/** Finds a request's virtual server. Exact names and `*.domain` cost the same however many sites there are. */
export class SiteIndex {
  readonly all: readonly Site[];
  readonly fallback: Site;
  readonly #byName = new Map<string, Candidate>();
  readonly #bySuffix = new Map<string, Candidate>();
  readonly #byNick = new Map<string, Candidate>();
  readonly #tests: (Candidate & { test: HostTest })[] = [];

  /** `sites` run from the highest priority down. */
  constructor(sites: readonly Site[], fallback: Site) {
    this.all = sites;
    this.fallback = fallback;
    for (const [rank, site] of sites.entries()) {
      const claim = (map: Map<string, Candidate>, reason: SiteChoice['reason'], name: string): unknown =>
        map.has(name) || map.set(name, { site, rank, reason, name });
      claim(this.#byNick, 'nick', canonicalHost(site.nick));
      for (const name of site.hostMatch?.names ?? []) claim(this.#byName, 'name', name);
      for (const suffix of site.hostMatch?.suffixes ?? []) claim(this.#bySuffix, 'suffix', suffix);
      for (const test of site.hostMatch?.tests ?? []) this.#tests.push({ site, rank, reason: 'test', test });
    }
  }

  /** The highest site whose host match applies; else the highest with that nick; else the default. */
  choose(host: string, localAddress: string): SiteChoice {
    const listed = this.#findListed(host);
    for (const { site, rank, test } of this.#tests) {
      if (listed && listed.rank < rank) break;
      const match = test(host, localAddress);
      if (match) return { site, reason: 'test', pattern: match.pattern };
    }
    return listed ?? this.#byNick.get(host) ?? { site: this.fallback, reason: 'default' };
  }

  #findListed(host: string): Candidate | undefined {
    let best = this.#byName.get(host);
    if (this.#bySuffix.size === 0) return best;
    for (let dot = host.indexOf('.'); dot >= 0; dot = host.indexOf('.', dot + 1)) {
      const candidate = this.#bySuffix.get(host.slice(dot));
      if (candidate && (!best || candidate.rank < best.rank)) best = candidate;
    }
    return best;
  }
}
