// What keys, values and entries are called, by the labels of their schemas.
import { type Config, parseFlag } from '../../ctk/index.ts';
import { childKey, type Settings } from '../changes/draft-tree.ts';
import { fieldAt, findModule, isSecret, parentOf, valueFieldOf } from '../forms/schema.ts';
import { abridge, describeModule } from '../pages/entries.ts';

export const MASK = '••••••';
const MOST_CHARACTERS = 300;

const SITE = /^vserver![^!]+/i;
const RULE = /^vserver![^!]+!(?:user_dir!)?rule![^!]+/i;
const OWNERS = [RULE, SITE, /^source![^!]+/i, /^server!bind![^!]+/i, /^(?:server!bind(?=$)|[^!]*)/i];
const SECTIONS: Record<string, string> = { server: 'Server', 'server!bind': 'Ports', icons: 'Icons', '': 'Files' };

function moduleName(config: Config, key: string): string | undefined {
  return describeModule({ config }, key);
}

/** The rule, site, source, port or section that a key lies in, or is. */
export function ownerOf(key: string): string {
  return OWNERS.map((pattern) => pattern.exec(key)?.[0]).find((owner) => owner !== undefined) ?? '';
}

/** A heading for the settings of an owner, such as "shop › Directory /admin". */
export function titleOf(config: Config, owner: string): string {
  if (RULE.test(owner)) return `${entryName(config, SITE.exec(owner)?.[0] ?? '')} › ${entryName(config, owner)}`;
  if (SITE.test(owner)) return entryName(config, owner);
  if (/^(source|server!bind)!/i.test(owner)) return `${capitalized(nounOf(config, owner))} ${entryName(config, owner)}`;
  return SECTIONS[owner] ?? fieldAt(config, owner)?.meta.label ?? owner;
}

/** What kind of entry a key is, such as "rule". */
export function nounOf(config: Config, key: string): string {
  if (/^server!bind![^!]+$/i.test(key)) return 'port';
  if (/^mime![^!]+$/i.test(key)) return 'MIME type';
  const item = fieldAt(config, parentOf(key))?.meta.item ?? (RULE.exec(key)?.[0] === key ? 'rule' : 'entry');
  return /^[A-Z][a-z]/.test(item) ? item.charAt(0).toLowerCase() + item.slice(1) : item;
}

export function entryName(config: Config, key: string): string {
  const own = key.slice(key.lastIndexOf('!') + 1);
  if (RULE.exec(key)?.[0] === key) return shortened(moduleName(config, `${key}!match`) ?? own);
  if (ownerOf(key) === key) {
    const found = ['nick', 'host', 'path', 'port'].map((name) => `${key}!${name}`).find((each) => config.get(each));
    return found ? valueWords(config, found) : own;
  }
  if (fieldAt(config, parentOf(key))?.type === 'map') return own;
  return abridge(config.entries(key).map(([each]) => valueWords(config, each)));
}

/** The labels on the way from `prefix` to a key below it, such as "Handler › Timeout". */
export function labelOf(config: Config, key: string, prefix = ownerOf(key)): string {
  if (key === prefix) return fieldAt(config, key)?.meta.label ?? 'Value';
  const labels: string[] = [];
  let parent = prefix;
  for (const name of key.slice(prefix ? prefix.length + 1 : 0).split('!')) {
    const [container, field] = [fieldAt(config, parent), fieldAt(config, childKey(parent, name))];
    if (container?.type === 'list' || (container?.type === 'map' && /^\d+$/.test(name)))
      labels.splice(-1, 1, `${container.meta.item ?? container.meta.label ?? 'Entry'} ${name}`);
    else if (container?.type === 'map') labels.push(name);
    // On the way to an option, a group goes by its own label and not by that of its switch.
    else if (childKey(parent, name) !== key) labels.push(field?.meta.label ?? valueFieldOf(field)?.meta.label ?? name);
    else labels.push(valueFieldOf(field)?.meta.label ?? field?.meta.label ?? name);
    parent = childKey(parent, name);
  }
  // A rule's `match!final` is no option of its match.
  return (/!match!final$/i.test(key) ? labels.slice(-1) : labels).join(' › ');
}

/** A key's value as its form shows it. A secret is masked. */
export function valueWords(config: Config, key: string): string {
  const field = valueFieldOf(fieldAt(config, key));
  const inWords = (text: string): string => {
    const flag = field?.type === 'flag' ? parseFlag(text) : undefined;
    if (flag !== undefined) return flag ? 'on' : 'off';
    if (field?.type === 'slot') return findModule(field, text)?.title ?? text;
    const target = `${field?.meta.references}!${text}`;
    if (field?.meta.references && config.has(target)) return entryName(config, target);
    return field?.meta.labels && Object.hasOwn(field.meta.labels, text) ? (field.meta.labels[text] ?? text) : text;
  };
  const value = config.get(key);
  if (value) return isSecret(config, key, value) ? MASK : shortened(inWords(value));
  const hasDefault = ['string', 'number', 'boolean'].includes(typeof field?.fallback) && field?.fallback !== '';
  return hasDefault ? `the default (${inWords(String(field?.fallback))})` : 'not set';
}

/** As `valueWords`, but a module comes with its main options. */
export function summaryOf(config: Config, key: string): string {
  const name = fieldAt(config, key)?.type === 'slot' ? moduleName(config, key) : undefined;
  return name ? shortened(name) : valueWords(config, key);
}

/** The keys below `key` that have a value. */
export function keysBelow(key: string, settings: Settings): string[] {
  return settings.entries().flatMap(([name]) => (name ? childKey(key, name) : []));
}

export function capitalized(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

export function shortened(text: string, most = MOST_CHARACTERS): string {
  return text.length > most ? `${text.slice(0, most).replace(/\p{Cs}$/u, '')}…` : text;
}
