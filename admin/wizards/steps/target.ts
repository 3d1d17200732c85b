// The site and the directory that a wizard writes to.
import { type Config, z } from '../../../ctk/index.ts';
import { upgradeConfig } from '../../../server/index.ts';
import { keyOf } from '../../forms/schema.ts';
import { itemsOf } from '../../text.ts';
import { hostNames, line, urlPath } from '../fields.ts';
import type { Mode } from '../wizard.ts';
import { turnOnAutomaticHttps } from './automatic-https.ts';
import { numbered } from './keys.ts';
import { type Plan, refuse } from './plan.ts';
import { RuleList } from './rules.ts';

export interface Target {
  readonly plan: Plan;
  readonly siteKey: string;
  readonly isNewSite: boolean;
  /** With no final slash, so the whole site is ''. */
  readonly directory: string;
  readonly rules: RuleList;
}

export interface TargetAnswers {
  hosts?: string[];
  isAutomaticHttps?: boolean;
  site?: string;
  directory?: string;
}

const hosts = hostNames.meta({
  label: 'Host name',
  help: 'What visitors type. Put commas between several.',
  placeholder: 'example.com, www.example.com',
});
const isAutomaticHttps = z.boolean().default(false).meta({
  label: 'Automatic HTTPS',
  help: "Gets a certificate and renews it. A public name must point here; ordering accepts the authority's terms.",
});
const site = line.meta({ label: 'Site' });

export const TARGET_FIELDS: Record<Mode, z.ZodObject> = {
  site: z.object({ hosts, isAutomaticHttps }),
  directory: z.object({
    site,
    directory: urlPath.meta({ label: 'Directory', help: 'The start of the path in the URL.', placeholder: '/app' }),
  }),
  part: z.object({
    site,
    directory: urlPath.optional().meta({
      label: 'Directory',
      help: 'The start of the path in the URL, such as /staff.',
      placeholder: 'The whole site',
    }),
  }),
  whole: z.object({ site }),
};

export function siteKeys(config: Config): string[] {
  return config.keys('vserver').map((number) => `vserver!${number}`);
}

export function siteSetting(config: Config, siteKey: string, name: string): string | undefined {
  return config.get(keyOf(config, siteKey, name)) || undefined;
}

export function defaultSiteKey(config: Config): string | undefined {
  return siteKeys(config).find((key) => siteSetting(config, key, 'nick') === 'default');
}

/** The names that a site lists, and its own. */
export function hostsOf(config: Config, siteKey: string): string[] {
  const listed = config.entries(`${keyOf(config, siteKey, 'match')}!domain`).map(([, name]) => name);
  return [...new Set([...listed, siteSetting(config, siteKey, 'nick') ?? ''].map((name) => name.toLowerCase()))];
}

/** Those that are names of hosts, plain or as `*.example.com`. A site's own name may be only a label. */
export function publicHostsOf(config: Config, siteKey: string): string[] {
  return hostsOf(config, siteKey).filter((name) => /^(?:(?:\*\.)?[\w-]+(?:\.[\w-]+)+|localhost)$/.test(name));
}

export function openTarget(plan: Plan, { hosts, isAutomaticHttps, site = '', directory = '' }: TargetAnswers): Target {
  const siteKey = hosts ? addSite(plan, hosts) : findSite(plan.config, site);
  if (isAutomaticHttps) turnOnAutomaticHttps(plan, siteKey);
  return { plan, siteKey, isNewSite: hosts !== undefined, directory, rules: new RuleList(plan, siteKey) };
}

function addSite(plan: Plan, hosts: readonly string[]): string {
  const { config } = plan;
  const taken = new Set(siteKeys(config).flatMap((key) => hostsOf(config, key)));
  const clash = hosts.find((host) => taken.has(host));
  if (clash) refuse('hosts', `There is already a site for ${clash}.`);
  const model = defaultSiteKey(config) ?? refuse('', 'Add a virtual server named “default” first.');

  const key = config.nextEntryPrefix('vserver', 10);
  // A name alone would lose to any other site's wildcard.
  plan.set(key, { nick: hosts[0], match: 'wildcard', ...numbered('match!domain', hosts) });
  for (const name of ['logger', 'error_writer']) {
    const logKey = keyOf(config, model, name);
    if (config.has(logKey)) plan.edit((each) => each.clone(logKey, `${key}!${name}`));
  }
  return key;
}

function findSite(config: Config, nick: string): string {
  const [key, twin] = siteKeys(config).filter((each) => siteSetting(config, each, 'nick') === nick);
  if (!key) refuse('site', 'There is no longer a site with this name. Reload the page.');
  if (twin) refuse('site', 'Two sites have this name. Rename one of them first.');

  const upgraded = config.copy();
  upgradeConfig(upgraded);
  const outline = (each: Config): string =>
    String(each.entries(key).filter(([name]) => /!match(?:!final)?$/.test(name)));
  if (outline(upgraded) !== outline(config)) {
    refuse('site', 'Its rules are in the form of an older Cherokee. Convert the draft on the review page first.');
  }
  return key;
}

/** Adds those that the site lacks, after its own. */
export function addIndexFiles({ plan, siteKey }: Target, ...names: string[]): void {
  const key = keyOf(plan.config, siteKey, 'directory_index');
  const own = itemsOf(plan.config.get(key));
  const missing = names.filter((name) => !own.includes(name));
  if (missing.length > 0) plan.set(key, { '': [...own, ...missing].join(',') });
}
