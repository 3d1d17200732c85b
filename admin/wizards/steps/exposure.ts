// A folder can be reached by more than one address. These keep a new one from giving away what an old one guards.
import fs from 'node:fs';
import path from 'node:path';
import type { Config } from '../../../ctk/index.ts';
import { keyOf } from '../../forms/schema.ts';
import { DOTFILES, either, inside, PHP_SOURCE, pattern, refusal, rule } from './keys.ts';
import { refuse } from './plan.ts';
import { enabledRules, isSame, isWithin, RuleList, type SiteRule } from './rules.ts';
import { siteKeys, siteSetting, type Target } from './target.ts';

export interface Root {
  readonly siteKey: string;
  /** With links followed, and no final slash. */
  readonly folder: string;
  /** The path in the URL that the folder stands for. */
  readonly directory: string;
}

/** With links followed as far as the path exists. The root of the file system is ''. */
export function realPath(file: string): string {
  const whole = path.resolve(file);
  if (fs.existsSync(whole)) return fs.realpathSync(whole).replace(/\/$/, '');
  return `${realPath(path.dirname(whole))}/${path.basename(whole)}`;
}

export function rootsOf(config: Config, siteKey: string): Root[] {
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

/** A site that holds a PHP project in its root, and runs no PHP, would send the source. It gets a rule against that. */
export function hideSourceElsewhere({ plan, siteKey, directory }: Target, project: string): void {
  const real = realPath(project);
  for (const root of allRoots(plan.config).filter(({ folder }) => isWithin(real, folder))) {
    const oldPath = root.directory + real.slice(root.folder.length);
    if (root.siteKey === siteKey && oldPath === directory) continue;
    const list = new RuleList(plan, root.siteKey);
    const existing = list.read().filter((each) => each.overlaps(oldPath));
    const isSafe = existing.some((each) => each.mentions(PHP_SOURCE) || each.mentions('php'));
    if (isSafe && root.siteKey !== siteKey) continue;
    const guard = rule(inside(oldPath, either(pattern(DOTFILES), pattern(PHP_SOURCE))), refusal(404));
    if (existing.some(({ keys }) => isSame(keys, guard))) continue;
    const sender = existing.find((each) => each.isFinal || ['common', 'file'].includes(each.handler ?? ''));
    if (sender) list.insert([guard], sender);
  }
}
