// Old rules may lack a priority, or share one. Their order is then the one that leaves nothing unprotected.
import { type Config, parseFlag } from '../../../ctk/config/index.ts';
import type { Editor } from './editor.ts';

const TOP = Number.MAX_SAFE_INTEGER;

export interface Entry {
  key: string;
  priority: number | undefined;
  /** Absent for a rule that is in the current form already. */
  match?: { kind: string; subject: string };
}

function restrictionsOf(config: Config, { key }: Entry): string[] {
  const names = ['auth', 'allow_from'].filter((name) => config.get(`${key}!${name}`));
  return parseFlag(config.get(`${key}!only_secure`, '')) ? [...names, 'only_secure'] : names;
}

function isUnranked(entry: Entry, entries: readonly Entry[]): boolean {
  const { priority } = entry;
  return priority === undefined || entries.some((other) => other !== entry && other.priority === priority);
}

export function lowestFirst(config: Config, entries: readonly Entry[]): Entry[] {
  const kindOf = ({ key }: Entry): string | undefined => config.get(`${key}!match`);
  const isRestricted = (entry: Entry): boolean => restrictionsOf(config, entry).length > 0;
  const guards = entries.filter((entry) => kindOf(entry) === 'directory' && isRestricted(entry));
  const lowestGuard = Math.min(...guards.map(({ priority }) => priority ?? TOP));

  const ranksOf = (entry: Entry): number[] => {
    const { key, priority, match } = entry;
    const hasHandler = config.has(`${key}!handler`);
    if (kindOf(entry) === 'default' && hasHandler && isUnranked(entry, entries)) return [0, 0, 0];
    if (match?.kind === 'directory') {
      const inner = guards.filter((guard) => guard.match?.subject.startsWith(match.subject));
      const ceiling = Math.min(TOP, ...inner.map((guard) => guard.priority ?? TOP));
      return [priority ?? ceiling, Number(!hasHandler), match.subject.length];
    }
    const yields = guards.length > 0 && !isRestricted(entry);
    return [priority ?? (yields && hasHandler ? lowestGuard : TOP), Number(!hasHandler), yields ? 0 : TOP];
  };
  const ranked = entries.map((entry) => ({ entry, ranks: ranksOf(entry) }));
  const compare = (a: number[], b: number[]): number =>
    a.map((rank, index) => rank - (b[index] ?? 0)).find(Boolean) ?? 0;
  return ranked.sort((a, b) => compare(a.ranks, b.ranks)).map(({ entry }) => entry);
}

/** No order helps where the whole site is protected, or where two protected rules overlap. */
export function keepProtection(editor: Editor, ordered: readonly Entry[], owner: string): void {
  const { config } = editor;
  for (const [index, guard] of ordered.entries()) {
    for (const above of ordered.slice(index + 1)) {
      if (!above.match || !isUnranked(above, ordered) || !config.has(`${above.key}!handler`)) continue;
      const held = restrictionsOf(config, above);
      const lost = restrictionsOf(config, guard).filter((name) => !held.includes(name));
      if (config.get(`${guard.key}!match`) === 'default') {
        for (const [key, value] of lost.flatMap((name) => config.entries(`${guard.key}!${name}`)))
          config.set(above.key + key.slice(guard.key.length), value);
      } else if (lost.length > 0 && guard.match && above.match.kind !== 'directory') {
        const overlap = `"${above.match.subject}" has no priority of its own, and goes above "${guard.match.subject}"`;
        editor.found(owner, `The rule for ${overlap}, whose ${lost.join(' and ')} it does not share.`);
      }
    }
  }
}
