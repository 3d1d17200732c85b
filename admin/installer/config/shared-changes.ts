// Changes to what an application shares with others. Each is taken back by the last one to leave, unless the operator
// has come to rely on it.
import { type Config, type ConfigNode, parseFlag } from '../../../ctk/index.ts';
import { hasAutomaticHttps } from '../../forms/automatic-https.ts';
import { keyOf, parentOf } from '../../forms/schema.ts';
import { keysNaming } from '../../pages/references.ts';
import { itemsOf } from '../../text.ts';
import { isMaintenance, type SiteRule } from '../../wizards/steps/rules.ts';
import { siteKeys, siteSetting } from '../../wizards/steps/target.ts';
import { allRules, printOf, type SharedChange } from './footprint.ts';

type Change<Kind> = Extract<SharedChange, { kind: Kind }>;

/** The root of a site that has outlived the application which made it. Every site needs one. */
export const NO_ROOT = '/dev/null';

/** `numbers` has the old number of each rule of `after` that is in `before` too. */
export function sharedChanges(
  before: Config,
  after: Config,
  siteKey: string,
  numbers: ReadonlyMap<ConfigNode, string>,
): SharedChange[] {
  const changes: SharedChange[] = [];
  const oldPorts = [...securePorts(before).keys()];
  const ports = [...securePorts(after).keys()].filter((port) => !oldPorts.includes(port));
  const tls = before.getRaw(tlsKey(before)) ?? null;
  if (ports.length > 0 || tls !== (after.getRaw(tlsKey(after)) ?? null)) {
    changes.push({ kind: 'tls', ports, before: tls, users: secureSites(before) });
  }
  if (!before.has(siteKey)) return [...changes, { kind: 'site' }];

  if ([...numbers].some(([node, old]) => node.name !== old)) {
    changes.push({ kind: 'numbers', before: Object.fromEntries([...numbers].map(([node, old]) => [node.name, old])) });
  }
  const key = keyOf(before, siteKey, 'directory_index');
  for (const name of itemsOf(after.get(key)).filter((each) => !itemsOf(before.get(key)).includes(each))) {
    changes.push({ kind: 'index', name, before: before.getRaw(key) ?? null, users: indexUsers(before, siteKey, name) });
  }
  return changes;
}

/** Call it once the application's own entries are gone. `siteKey` is undefined if its site is. */
export function takeBack(config: Config, siteKey: string | undefined, change: SharedChange): void {
  if (change.kind === 'tls') closeTls(config, change);
  if (!siteKey || !config.has(siteKey)) return;
  if (change.kind === 'index') removeIndexFile(config, siteKey, change);
  if (change.kind === 'numbers') restoreNumbers(config, siteKey, change);
  if (change.kind === 'site') removeEmptySite(config, siteKey);
}

/** Whether it gives visitors something, as opposed to guarding, refusing or adjusting what others give. */
export function serves(rule: SiteRule): boolean {
  const hasContent = rule.handler && rule.handler !== 'custom_error' && !rule.turnsAway;
  return Boolean(hasContent || rule.get('document_root')) && !isMaintenance(rule);
}

function removeEmptySite(config: Config, siteKey: string): void {
  const isEmpty = siteSetting(config, siteKey, 'document_root') === NO_ROOT && !allRules(config, siteKey).some(serves);
  if (isEmpty) config.pop(siteKey);
}

function restoreNumbers(config: Config, siteKey: string, { before }: Change<'numbers'>): void {
  const list = keyOf(config, siteKey, 'rule');
  const numbers = config.keys(list);
  // The old numbers have no room for a rule that has been added since.
  if (!numbers.every((number) => Object.hasOwn(before, number))) return;
  for (const number of numbers) config.rename(`${list}!${number}`, `${list}!was-${number}`);
  for (const number of numbers) config.rename(`${list}!was-${number}`, `${list}!${before[number]}`);
}

function indexUsers(config: Config, siteKey: string, name: string): string[] {
  const handler = name.endsWith('.php') ? 'fcgi' : 'common';
  return allRules(config, siteKey).flatMap((rule) => (rule.handler === handler ? printOf(rule).match : []));
}

function removeIndexFile(config: Config, siteKey: string, { name, before, users }: Change<'index'>): void {
  if (hasNewcomer(indexUsers(config, siteKey, name), users)) return;
  const key = keyOf(config, siteKey, 'directory_index');
  const present = itemsOf(config.get(key));
  const others = present.filter((each) => each !== name).join(',');
  if (others === itemsOf(valueIn(before)).join(',')) restoreLine(config, key, before);
  else if (present.includes(name)) config.set(key, others);
}

function tlsKey(config: Config): string {
  return keyOf(config, 'server', 'tls');
}

/** Their keys, by `address:port`. */
function securePorts(config: Config): Map<string, string> {
  const list = keyOf(config, 'server', 'bind');
  const setting = (key: string, name: string): string => config.get(keyOf(config, key, name), '');
  const keys = config.keys(list).map((id) => `${list}!${id}`);
  const secure = keys.filter((key) => parseFlag(setting(key, 'tls')));
  return new Map(secure.map((key) => [`${setting(key, 'interface')}:${setting(key, 'port')}`, key]));
}

function secureSites(config: Config): string[] {
  return siteKeys(config)
    .filter((key) => hasAutomaticHttps(config, key) || siteSetting(config, key, 'ssl_certificate_file'))
    .map((key) => siteSetting(config, key, 'nick') ?? '');
}

function closeTls(config: Config, { ports, before, users }: Change<'tls'>): void {
  if (hasNewcomer(secureSites(config), users)) return;
  for (const [port, key] of securePorts(config)) {
    const isOnly = config.keys(parentOf(key)).length === 1;
    if (ports.includes(port) && !isOnly && keysNaming(config, key).length === 0) config.pop(key);
  }
  const isUnused = securePorts(config).size === 0 || ports.length === 0;
  if (isUnused && !valueIn(before)) restoreLine(config, tlsKey(config), before);
}

function hasNewcomer(users: readonly string[], earlier: readonly string[]): boolean {
  return users.length > earlier.length || users.some((user) => !earlier.includes(user));
}

function valueIn(raw: string | null): string {
  return raw?.replace('=', '').trim() ?? '';
}

function restoreLine(config: Config, key: string, raw: string | null): void {
  if (raw !== null) config.setRaw(key, raw);
  // Settings below it would go with it.
  else if (config.keys(key).length === 0) config.pop(key);
}
