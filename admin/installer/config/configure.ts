import fs from 'node:fs';
import path from 'node:path';
import type { Config, ConfigNode } from '../../../ctk/index.ts';
import type { Draft } from '../../changes/draft.ts';
import { hasAutomaticHttps } from '../../forms/automatic-https.ts';
import { keyOf } from '../../forms/schema.ts';
import { checkPlan } from '../../wizards/run.ts';
import { checkWorkersReach } from '../../wizards/steps/own-files.ts';
import { Plan, refuse } from '../../wizards/steps/plan.ts';
import { siteSetting } from '../../wizards/steps/target.ts';
import { standardMacros } from '../commands/macros.ts';
import { Installation } from '../journal/installation.ts';
import type { AppConfiguration, AppSite, MacroValues } from './configuration.ts';
import { allRules, type Footprint, footprintOf, printOf, type SharedChange } from './footprint.ts';
import { ownSite } from './own-entries.ts';
import { sharedChanges } from './shared-changes.ts';
import { type AppTarget, openAppTarget } from './target.ts';

/**
 * Puts all of an application's configuration in the draft, or none of it. A refusal is a `ValidationError`.
 * It takes the draft's turn, so do not call it from `inTurn`. `macros` are for templates, beside the usual ones.
 */
export function configureApp(
  draft: Draft,
  installation: Installation,
  answers: AppTarget,
  configuration: AppConfiguration,
  macros: MacroValues = {},
): Promise<Footprint> {
  return draft.inTurn(async () => {
    const earlier = footprintOf(installation);
    if (earlier && ownSite(draft.config, earlier)) refuse('', 'This application is in the configuration already.');
    if (typeof configuration?.write !== 'function') {
      refuse('', "The installer's configure must return a configuration, such as that of staticFiles().");
    }
    const { revision } = draft.config;
    const plan = new Plan(draft.config, draft.file);
    const site = openSite(plan, installation, answers, macros);
    const numbers = new Map(allRules(plan.config, site.siteKey).map(({ node }) => [node, node.name]));
    await checkWorkersReach(plan);
    await configuration.write(site);
    await checkPlan(plan, draft.config);

    await installation.step('Write the configuration', undefined, () => {
      // An earlier try may have left its files.
      fs.rmSync(site.runRoot, { recursive: true, force: true });
      return plan.createFiles();
    });
    installation.signal.throwIfAborted();
    if (draft.config.revision !== revision) refuse('', 'Someone changed the draft meanwhile. Try again.');
    const footprint = footprintBetween(draft.config, site, numbers);
    installation.remember('footprint', footprint);
    plan.applyTo(draft.config);
    return footprint;
  });
}

function openSite(plan: Plan, installation: Installation, answers: AppTarget, macros: MacroValues): AppSite {
  const { id, home, appRoot, dataRoot } = installation;
  const target = openAppTarget(plan, answers);
  const place = { directory: target.directory, site: siteSetting(plan.config, target.siteKey, 'nick') };
  const all = async () => ({ ...(await standardMacros(installation)), ...macros, ...place });
  return { ...target, id, appRoot, dataRoot, runRoot: path.join(home, 'run'), macros: all };
}

/** `numbers` has the rules that the site had, with the numbers that they had. */
function footprintBetween(
  before: Config,
  { plan, siteKey, isNewSite, directory, appRoot }: AppSite,
  numbers: ReadonlyMap<ConfigNode, string>,
): Footprint {
  const after = plan.config;
  const all = allRules(after, siteKey);
  const rules = all.filter(({ node }) => !numbers.has(node)).map(printOf);
  const older = all.filter(({ node }) => numbers.has(node)).map(printOf);
  const sourceSetting = (id: string, name: string): string => after.get(keyOf(after, `source!${id}`, name), '');
  const sources = after.keys('source').filter((id) => !before.has(`source!${id}`));
  return {
    version: 1,
    folder: path.dirname(appRoot),
    site: siteSetting(after, siteKey, 'nick') ?? '',
    isNewSite,
    directory,
    rules,
    neighbours: older.filter(({ match }) => rules.some((own) => own.match === match)),
    sources: sources.map((id) => ({ nick: sourceSetting(id, 'nick'), host: sourceSetting(id, 'host') })),
    shared: [
      ...inherited(before, after, siteKey, footprintsOf(plan.file)),
      ...sharedChanges(before, after, siteKey, numbers),
    ],
  };
}

/** What earlier applications changed, and would have to leave in place for this one. `others` come oldest first. */
function inherited(before: Config, after: Config, siteKey: string, others: readonly Footprint[]): SharedChange[] {
  const changes = others.flatMap((other) => {
    const key = ownSite(before, other)?.key;
    if (key === siteKey) return other.shared;
    return key && hasAutomaticHttps(after, siteKey) ? other.shared.filter(({ kind }) => kind === 'tls') : [];
  });
  return [...new Map(changes.map((change) => [JSON.stringify(change), change])).values()];
}

/** Oldest first. One that cannot be read is reported where it is listed, and must not stop every other install. */
function footprintsOf(file: string): Footprint[] {
  return Installation.list(file)
    .toReversed()
    .flatMap((each) => {
      try {
        return footprintOf(each) ?? [];
      } catch {
        return [];
      }
    });
}
