// Values that may be used only once. A clash that a file came with does not stand in the way of other edits.
import type { Config, ConfigNode } from '../../ctk/index.ts';
import { itemsOf } from '../text.ts';
import { keyOf, parentOf, settingName } from './schema.ts';

/** Why `key` cannot take this text, given the other entries of its list. */
export function clashError(config: Config, key: string, text: string): string | undefined {
  if (/^mime![^!]+!extensions$/i.test(key)) {
    return claimError(config, key, text, parentOf(key), (type) => valueIn(type, 'extensions'));
  }
  if (/^icons!(file|suffix)![^!]+$/i.test(key)) return claimError(config, key, text, key, ({ value }) => value);
  if (/^server!bind![^!]+!(port|interface)$/i.test(key)) {
    const entry = parentOf(key);
    const value = (name: string): string =>
      settingName(key) === name ? text : config.get(keyOf(config, entry, name), '');
    return portError(config, entry, value('port'), value('interface'));
  }
  return nickError(config, key, text);
}

/** Of two virtual servers with one name, only the higher would ever answer to it. */
export function nickError(config: Config, key: string, nick: string): string | undefined {
  if (!/^vserver![^!]+!nick$/i.test(key)) return undefined;
  const isSame = (site: ConfigNode): boolean => valueIn(site, 'nick')?.toLowerCase() === nick.toLowerCase();
  return othersOf(config, parentOf(key)).some(isSame) ? 'Another virtual server has this name.' : undefined;
}

export function portError(config: Config, entry: string, port: string, address: string): string | undefined {
  const clashes = (other: ConfigNode): boolean =>
    Number(valueIn(other, 'port')) === Number(port) &&
    (!address || [address, ''].includes(valueIn(other, 'interface') ?? ''));
  return port && othersOf(config, entry).some(clashes) ? 'The web server already listens on this port.' : undefined;
}

function claimError(
  config: Config,
  key: string,
  text: string,
  entry: string,
  claimsOf: (other: ConfigNode) => string | undefined,
): string | undefined {
  const had = new Set(itemsOf(config.get(key)?.toLowerCase()));
  const added = new Set(itemsOf(text.toLowerCase()).filter((item) => !had.has(item)));
  for (const other of othersOf(config, entry)) {
    const taken = itemsOf(claimsOf(other)?.toLowerCase()).find((item) => added.has(item));
    if (taken) return `"${taken}" already belongs to ${other.name}.`;
  }
  return undefined;
}

function othersOf(config: Config, entry: string): ConfigNode[] {
  const own = config.node(entry);
  return [...(config.node(parentOf(entry))?.children.values() ?? [])].filter((each) => each !== own);
}

function valueIn({ children }: ConfigNode, name: string): string | undefined {
  return (children.get(name) ?? [...children.values()].find((each) => each.name.toLowerCase() === name))?.value;
}
