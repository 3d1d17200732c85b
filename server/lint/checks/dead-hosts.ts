// Names that never lead to the site that claims them.
import { findChild } from '../../config/reader.ts';
import type { Site } from '../../config/runtime.ts';
import { NO_ADDRESS } from '../../http/exchange.ts';
import { canonicalHost } from '../../pipeline/target.ts';
import { matchesGlob } from '../../text/glob.ts';
import { follows, matchesFrom } from '../atoms.ts';
import { addressAtom } from '../conditions.ts';
import type { Flaw } from '../finding.ts';
import { type HostEntry, hostEntries, isHost } from '../host-entries.ts';
import { keyAt, type Model } from '../model.ts';
import { shapeOf } from '../pattern-shape.ts';

const NOT_A_HOST = 'a host has only letters, digits, dots, hyphens and underscores, and no scheme, port or path';

export function* findDeadHosts({ config, runtime: { sites } }: Model): Iterable<Flaw> {
  const claims = new Claims();
  // With no address, only the matches that hold for every connection count.
  const rivalFor = (host: string, site: Site): Site | undefined => {
    const chosen = sites.choose(host, NO_ADDRESS).site;
    return chosen === site ? undefined : chosen;
  };
  for (const site of sites.all) {
    const node = config.node(site.key);
    const entries = hostEntries(findChild(node, 'match'));
    for (const entry of entries) {
      const { kind, key, text } = entry;
      const isName = kind === 'domain' && !/[*?]/.test(text);
      if (isName ? !isHost(text) : kind === 'domain' && /[\s/,]|^[^[]*\.[^[]*:/.test(text)) {
        yield {
          check: 'dead-host',
          key,
          reason: `"${text}" never matches: ${NOT_A_HOST}.`,
          fix: 'write one name alone, like www.example.com.',
        };
        continue;
      }
      const rival = isName ? rivalFor(text, site) : claims.ownerOf(entry);
      if (!rival) continue;
      const reason = `"${text}" never leads here: ${nameOf(rival)} is higher, and takes those requests.`;
      yield {
        check: 'dead-host',
        key,
        reason,
        fix: 'move this virtual server above that one, or remove the entry from one of them.',
      };
    }
    for (const entry of entries) claims.add(entry, site);

    // Beside a host match, the nick is only a label.
    if (!node || site.hostMatch || site === sites.fallback) continue;
    const [key, nick] = [keyAt(node, 'nick'), canonicalHost(site.nick)];
    const rival = rivalFor(nick, site);
    const never = 'No request reaches this virtual server';
    if (!isHost(nick)) {
      const reason = `${never}: it has no host match, and "${site.nick}" is not a host name.`;
      yield {
        check: 'dead-host',
        key,
        reason,
        fix: 'name it after its host, like www.example.com, or add a host match.',
      };
    } else if (rival && canonicalHost(rival.nick) === nick && !rival.hostMatch) {
      const reason = `${never}: ${nameOf(rival)} is higher, and has the same name.`;
      yield { check: 'dead-host', key, reason, fix: 'rename or remove one of the two.' };
    } else if (rival) {
      const reason = `${never}: ${nameOf(rival)} takes "${nick}" first. Every host match is tried before any name.`;
      yield { check: 'dead-host', key, reason, fix: 'give this one a host match, and keep it above that one.' };
    }
  }
}

function nameOf({ key, nick }: Site): string {
  return `${key} (${nick})`;
}

/** The wildcards, expressions and addresses of the sites seen so far. */
class Claims {
  #everything: Site | undefined;
  readonly #byText = new Map<string, Site>();
  readonly #globs: [glob: string, site: Site][] = [];
  readonly #networks: [network: ReturnType<typeof addressAtom>, site: Site][] = [];

  add({ kind, text }: HostEntry, site: Site): void {
    if (this.#byText.has(`${kind} ${text}`)) return;
    this.#byText.set(`${kind} ${text}`, site);
    if (kind === 'to') this.#networks.push([addressAtom(text), site]);
    else if (kind === 'regex' ? matchesFrom(shapeOf(text), '') : text === '*') this.#everything ??= site;
    else if (kind === 'domain' && /[*?]/.test(text.replace(/^\*\./, ''))) this.#globs.push([text, site]);
  }

  /** A site that takes everything that the entry matches. */
  ownerOf({ kind, text }: HostEntry): Site | undefined {
    const known = this.#everything ?? this.#byText.get(`${kind} ${text}`);
    if (known || kind === 'regex') return known;
    if (kind === 'to') {
      const own = addressAtom(text);
      return this.#networks.find(([network]) => follows(own, network))?.[1];
    }
    for (const { index } of text.matchAll(/\./g)) {
      const owner = this.#byText.get(`domain *${text.slice(index)}`);
      if (owner) return owner;
    }
    // Read as plain text, a wildcard's own * may be matched by a * alone.
    return this.#globs.find(([glob]) => !(glob.includes('?') && text.includes('*')) && matchesGlob(glob, text))?.[1];
  }
}
