// Where new rules go among those that a site has. They must win over the rules that serve the same requests today,
// and must not lift any restriction.

import { checkExemptions } from './exemptions.ts';
import { checkAlias } from './exposure.ts';
import { COMPRESSED, DOTFILES, finalRule, inside, type Keys, PHP_SOURCE, rule } from './keys.ts';
import { emptyFolder } from './own-files.ts';
import { refuse } from './plan.ts';
import { isMaintenance, isRedirectionToHttps, isSame, type SiteRule } from './rules.ts';
import type { Target } from './target.ts';

const PROGRAMS = ['proxy', 'fcgi', 'scgi', 'uwsgi', 'cgi'];
const BACK_ENDS = [...PROGRAMS, 'redir'];

export interface Application {
  /** The folder that holds its files, if it has one. */
  root?: string;
  /** Highest first. */
  rules?: readonly Keys[];
  /** The settings for every other request. */
  rest: Keys;
  /** The match for those, if it is not the target's directory. */
  match?: Keys;
}

/** Gives a new site, or a directory of an existing one, to an application. */
export function mount(target: Target, { root, rules = [], rest, match }: Application): void {
  const { plan, siteKey, directory, isNewSite } = target;
  const shared = rule(match ?? inside(directory), { document_root: isNewSite ? undefined : root, ...COMPRESSED });
  if (isNewSite) {
    plan.set(siteKey, { document_root: root ?? emptyFolder(plan) });
    target.rules.insert([...rules, finalRule({ '': 'default' }, { ...rest, ...COMPRESSED })], undefined);
    return;
  }

  const existing = target.rules.read().filter((each) => each.overlaps(directory));
  // Each application brings its own refusal of PHP source, and another's would keep this one's scripts from running.
  const serves = (each: SiteRule): boolean =>
    each.mentions(PHP_SOURCE) ||
    (!each.turnsAway && Boolean(each.handler ?? each.get('document_root') ?? each.isFinal));
  if (existing.some((each) => each.handler && serves(each) && !each.isDefault && each.scopes.includes(directory))) {
    refuse('directory', `This site has rules for ${directory || '/'} already. Edit or delete them on its page.`);
  }
  if (existing.some((each) => each.turnsAway && each.covers(directory) && !isMaintenance(each))) {
    refuse('directory', 'A rule of this site refuses every request for this directory. Change that rule first.');
  }
  const rival = existing.find((each) => serves(each) && !each.isDeeperThan(directory));
  const lower = rival ? existing.slice(existing.indexOf(rival)) : [];
  const hidden = lower.find((each) => each.handler && !each.turnsAway && each.isDeeperThan(directory));
  if (hidden) {
    refuse('directory', `This would hide the site's rule for ${hidden.scopes[0]}. Move that rule to the top first.`);
  }
  if (root) checkNewRoot(target, root, lower);
  if ([...rules, rest].some(({ handler }) => PROGRAMS.includes(String(handler)))) checkExemptions(target);

  // The root comes first, since the rules that look for files look in the root that they inherit.
  const own = root
    ? [...belowOwnRoots(shared, rules), rule(match ?? inside(directory), rest)]
    : [...rules, { ...shared, ...rest }];
  insertAbove(target, own, rival);
}

/** A request gets the root of the highest rule, so those that `rules` give to some paths go above `shared`. */
function belowOwnRoots(shared: Keys, rules: readonly Keys[]): Keys[] {
  const rootOf = (keys: Keys): Keys => ({
    ...Object.fromEntries(Object.entries(keys).filter(([key]) => /^(?:match(?:!|$)|document_root$)/.test(key))),
    'match!final': false,
  });
  const roots = rules.filter((keys) => keys.document_root).map(rootOf);
  return [...roots, shared, ...rules.filter((keys) => !roots.some((each) => isSame(each, keys)))];
}

function checkNewRoot(target: Target, root: string, lower: readonly SiteRule[]): void {
  checkAlias(target, root);
  // Files in the new root would end the search at that rule, before it reaches the restriction.
  const stop = lower.findIndex((each) => each.isFinal && each.looksOnDisk && !each.restricts);
  if (stop >= 0 && lower.slice(stop).some((each) => each.restricts)) {
    const cause = `Rule ${lower[stop]?.node.name} of this site is final and matches any file that exists`;
    refuse('directory', `${cause}, so these files would get past a restriction below it. Make it non-final first.`);
  }
}

/** Adds rules above `lower`, under a copy of each refusal that they would otherwise outrank. */
function insertAbove({ rules, directory }: Target, own: readonly Keys[], lower: SiteRule | undefined): void {
  const existing = rules.read();
  const at = existing.findIndex(({ node }) => node === lower?.node);
  const outranked = (at < 0 ? [] : existing.slice(at)).filter(
    (each) => each.turnsAway && each.overlaps(directory) && !each.mentions(DOTFILES) && !each.mentions(PHP_SOURCE),
  );
  const copies = outranked
    .map((each) => rule(inside(directory, each.part('match')), settingsOf(each)))
    .filter((copy) => !existing.slice(0, at).some(({ keys }) => isSame(keys, copy)));
  rules.insert([...copies, ...own], lower);
}

function settingsOf({ keys }: SiteRule): Keys {
  return Object.fromEntries(Object.entries(keys).filter(([key]) => !/^match(?:!|$)/i.test(key)));
}

/** The highest rule that a new one for the target's directory must be above. */
export function highest({ rules, directory }: Target, isRival: (rule: SiteRule) => boolean): SiteRule | undefined {
  return rules
    .read()
    .find((each) => each.overlaps(directory) && !each.turnsAway && !isMaintenance(each) && isRival(each));
}

/** Gives some of a directory's files another handler. They stay in the root that they have. */
export function insertBeforeHandlers(target: Target, own: Keys): void {
  // A higher list of addresses would take the place of the rule's own.
  const isRival = (each: SiteRule): boolean =>
    Boolean(each.handler || each.isFinal || (own.allow_from && each.get('allow_from'))) &&
    !each.isDeeperThan(target.directory);
  insertAbove(target, [own], highest(target, isRival));
}

/**
 * Whether a rule for files should check that they exist, and so leave an application's answers alone. It cannot look
 * in the root of a rule that it must be above, so it does without where there is such a root and no application.
 */
export function checksFiles(target: Target): boolean {
  const hasBackEnd = highest(target, ({ handler = '' }) => BACK_ENDS.includes(handler));
  return Boolean(hasBackEnd) || !highest(target, (each) => each.isFinal && Boolean(each.get('document_root')));
}

/** Above all but the maintenance page and the redirection to HTTPS, which must come before any password is asked for. */
export function insertOnTop({ rules }: Target, own: readonly Keys[]): void {
  rules.insert(
    own,
    rules.read().find((each) => !isMaintenance(each) && !isRedirectionToHttps(each)),
  );
}
