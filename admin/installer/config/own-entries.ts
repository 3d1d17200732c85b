// Finds an application's entries by what they hold. Their numbers may have changed, and so may some of their settings.
import type { Config } from '../../../ctk/index.ts';
import { keyOf } from '../../forms/schema.ts';
import { keysNaming } from '../../pages/references.ts';
import { siteUrl } from '../../review/site-links.ts';
import type { SiteRule } from '../../wizards/steps/rules.ts';
import { siteKeys, siteSetting } from '../../wizards/steps/target.ts';
import { allRules, type Footprint, printOf, type RulePrint } from './footprint.ts';
import { pointsInto } from './usage.ts';

export interface OwnSite {
  readonly key: string;
  readonly rules: readonly OwnRule[];
}

export interface OwnRule {
  readonly rule: SiteRule;
  readonly isEdited: boolean;
}

/** Their keys. */
export function ownSources(config: Config, { sources, folder }: Footprint): string[] {
  const isInside = pointsInto(folder);
  const keys = config.keys('source').map((id) => `source!${id}`);
  const having = (name: string, value: string): string[] =>
    keys.filter((key) => config.get(keyOf(config, key, name)) === value);
  const runsIt = (key: string): boolean => config.entries(key).some(([, value]) => isInside(value));
  return sources.flatMap(({ nick, host }) => having('nick', nick)[0] ?? having('host', host).find(runsIt) ?? []);
}

/**
 * Many rules are the same for every application. So a site's are taken for this one's only if one of them leads to
 * its files or its sources: what has taken its place since is left alone.
 */
export function ownSite(config: Config, footprint: Footprint): OwnSite | undefined {
  const isInside = pointsInto(footprint.folder);
  const references = ownSources(config, footprint).flatMap((key) => keysNaming(config, key));
  const leadsToIt = ({ node, keys }: SiteRule): boolean =>
    references.some((key) => key.startsWith(`${node.key}!`)) || Object.values(keys).some(isInside);

  const named = siteKeys(config).filter((key) => siteSetting(config, key, 'nick') === footprint.site);
  // Its site may have been renamed, and another given the name.
  for (const key of new Set([...named, ...siteKeys(config)])) {
    const all = allRules(config, key);
    const hasItsRoot = footprint.isNewSite && isInside(siteSetting(config, key, 'document_root') ?? '');
    if (!hasItsRoot && !all.some(leadsToIt)) continue;
    const rules = pairRules(footprint, all, leadsToIt);
    if (hasItsRoot || rules.some(({ rule }) => leadsToIt(rule))) return { key, rules };
  }
  return undefined;
}

type Likeness = (then: RulePrint, now: RulePrint, rule: SiteRule) => boolean;

function pairRules(
  footprint: Footprint,
  rules: readonly SiteRule[],
  leadsToIt: (rule: SiteRule) => boolean,
): OwnRule[] {
  const isSame = (then: RulePrint, now: RulePrint): boolean =>
    then.match === now.match && then.settings === now.settings;
  const surestFirst: Likeness[] = [
    (then, now) => isSame(then, now) && then.number === now.number,
    isSame,
    (then, now) => then.match === now.match && then.role === now.role,
    (then, now, rule) => then.settings === now.settings && leadsToIt(rule),
  ];
  const sought = new Set([...footprint.neighbours, ...footprint.rules]);
  const left = new Map(rules.map((rule) => [rule, printOf(rule)]));
  const own: OwnRule[] = [];
  for (const isAlike of surestFirst) {
    for (const then of sought) {
      const [rule, now] = [...left].find(([each, print]) => isAlike(then, print, each)) ?? [];
      if (!rule || !now) continue;
      sought.delete(then);
      left.delete(rule);
      if (footprint.rules.includes(then)) own.push({ rule, isEdited: !isSame(then, now) });
    }
  }
  return own;
}

/** Whether `config` has the application's site or rules. */
export function isConfigured(config: Config, footprint: Footprint): boolean {
  return ownSite(config, footprint) !== undefined;
}

/** Where a browser finds it. Undefined if it is not in `config`, or its site is off or has no name to call it by. */
export function urlOf(config: Config, footprint: Footprint): string | undefined {
  const site = ownSite(config, footprint);
  const base = site && siteUrl(config, site.key);
  return base && new URL(`${footprint.directory}/`, base).href;
}
