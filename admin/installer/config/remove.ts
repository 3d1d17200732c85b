import type { Config } from '../../../ctk/index.ts';
import { keyOf } from '../../forms/schema.ts';
import { keysNaming } from '../../pages/references.ts';
import { refusal } from '../../wizards/steps/keys.ts';
import type { SiteRule } from '../../wizards/steps/rules.ts';
import { allRules, type Footprint } from './footprint.ts';
import { type OwnSite, ownSite, ownSources } from './own-entries.ts';
import { NO_ROOT, serves, takeBack } from './shared-changes.ts';
import { pointsInto } from './usage.ts';

/**
 * Takes an application's entries out, and leaves everyone else's. It does nothing if they are not there.
 * Ask `isInUse` afterwards: a rule of the operator's may still lead to its files or its sources.
 */
export function removeFootprint(config: Config, footprint: Footprint): void {
  const [site, sources] = [ownSite(config, footprint), ownSources(config, footprint)];
  if (!site && sources.length === 0) return;
  if (site) removeRules(config, site);
  if (site && footprint.isNewSite) {
    const root = keyOf(config, site.key, 'document_root');
    if (pointsInto(footprint.folder)(config.get(root, ''))) config.set(root, NO_ROOT);
  }
  for (const change of footprint.shared.toReversed()) takeBack(config, site?.key, change);
  for (const key of sources.filter((each) => keysNaming(config, each).length === 0)) config.pop(key);
}

function removeRules(config: Config, { key, rules }: OwnSite): void {
  const others = allRules(config, key).filter(({ node }) => !rules.some(({ rule }) => rule.node === node));
  const guardsAnother = (own: SiteRule): boolean =>
    own.restricts && others.some((each) => serves(each) && own.scopes.some((scope) => each.isDeeperThan(scope)));
  for (const { rule, isEdited } of rules) {
    // A password that the operator put on the application also guards what was installed below it.
    if (rule.isDefault || (isEdited && guardsAnother(rule))) keepAsGuard(config, rule);
    else config.pop(rule.node.key);
  }
}

function keepAsGuard(config: Config, { node, isDefault }: SiteRule): void {
  for (const name of ['handler', 'document_root']) config.pop(keyOf(config, node.key, name));
  if (!isDefault) return;
  for (const [name, value = ''] of Object.entries(refusal(404))) config.set(`${node.key}!${name}`, value);
}
