// A folder can be reached by more than one address. These keep a new one from giving away what an old one guards.
import type { Config } from '../../../ctk/index.ts';
import { keyOf } from '../../forms/schema.ts';
import { isWithin, realPath } from '../../paths.ts';
import { DOTFILES, either, inside, PHP_SOURCE, pattern, refusal, rule } from './keys.ts';
import { refuse } from './plan.ts';
import { enabledRules, isMaintenance, isRedirectionToHttps, isSame, RuleList, type SiteRule } from './rules.ts';
import { siteKeys, siteSetting, type Target } from './target.ts';

export interface Root {
  readonly siteKey: string;
  /** With links followed, and no final slash. */
  readonly folder: string;
  /** The path in the URL that the folder stands for. */
  readonly directory: string;
}

function rootsOf(config: Config, siteKey: string): Root[] {
  const ofRules = enabledRules(config, keyOf(config, siteKey, 'rule')).map((each) => [
    each.get('document_root'),
    each.mentions('directory') ? each.scopes[0] : '',
  ]);
  return [[siteSetting(config, siteKey, 'document_root'), ''], ...ofRules].flatMap(([folder, directory = '']) =>
    folder ? { siteKey, folder: realPath(folder), directory } : [],
  );
}

export function allRoots(config: Config): Root[] {
  return siteKeys(config).flatMap((key) => rootsOf(config, key));
}

/** Refuses a folder whose files the site restricts under another path. */
export function checkAlias({ plan, siteKey, directory, rules }: Target, folder: string): void {
  const real = realPath(folder);
  const isOwnRefusal = (each: SiteRule): boolean => each.mentions(DOTFILES) || each.mentions(PHP_SOURCE);
  const guards = rules
    .read()
    .filter((each) => each.restricts || (each.turnsAway && !isOwnRefusal(each)))
    .filter((each) => !each.scopes.some((scope) => isWithin(directory, scope)));
  for (const root of rootsOf(plan.config, siteKey)) {
    if (!isWithin(real, root.folder) && !isWithin(root.folder, real)) continue;
    const oldPath = root.directory + real.slice(root.folder.length);
    if (oldPath === directory && isWithin(real, root.folder)) continue;
    const scope = guards.find((each) => each.overlaps(oldPath))?.scopes[0];
    if (scope) refuse('', `The site restricts ${scope}, and ${directory} would be another way to the same files.`);
  }
}

/** The other addresses of a folder: in each site whose root holds it, the path and the rules that apply there. */
function* otherAddresses({ plan, siteKey, directory }: Target, folder: string) {
  const real = realPath(folder);
  for (const root of allRoots(plan.config).filter((each) => isWithin(real, each.folder))) {
    const oldPath = root.directory + real.slice(root.folder.length);
    if (root.siteKey === siteKey && oldPath === directory) continue;
    const list = new RuleList(plan, root.siteKey);
    yield { root, oldPath, list, existing: list.read().filter((each) => each.overlaps(oldPath)) };
  }
}

const sendsFiles = ({ handler = '' }: SiteRule): boolean => ['common', 'file', 'dirlist'].includes(handler);

/** A site that holds a project in its root would send its source, logs and database. It gets a rule against that. */
export function hideProjectElsewhere(target: Target, field: string, project: string): void {
  for (const { root, oldPath, list, existing } of otherAddresses(target, project)) {
    const wide = existing.filter((each) => !each.isDeeperThan(oldPath));
    if (!wide.some(sendsFiles) || wide.some((each) => each.turnsAway && each.covers(oldPath) && !isMaintenance(each)))
      continue;
    if (oldPath === root.directory) {
      const site = siteSetting(target.plan.config, root.siteKey, 'nick');
      refuse(field, `The site ${site} sends the files of this folder, source and all. Give it another root first.`);
    }
    const sender = wide.find(
      (each) => !each.turnsAway && !isRedirectionToHttps(each) && (each.isFinal || each.handler),
    );
    list.insert([rule(inside(oldPath), refusal(404))], sender);
  }
}

/** The same for a folder of PHP that is public itself, so that only its source need be kept from a site without PHP. */
export function hideSourceElsewhere(target: Target, folder: string): void {
  for (const { root, oldPath, list, existing } of otherAddresses(target, folder)) {
    const isSafe = existing.some((each) => each.mentions(PHP_SOURCE) || each.mentions('php'));
    if (isSafe && root.siteKey !== target.siteKey) continue;
    const guard = rule(inside(oldPath, either(pattern(DOTFILES), pattern(PHP_SOURCE))), refusal(404));
    if (existing.some(({ keys }) => isSame(keys, guard))) continue;
    const sender = existing.find((each) => each.isFinal || sendsFiles(each));
    if (sender) list.insert([guard], sender);
  }
}
