import { type ConfigNode, orderedChildren } from '../../ctk/config/index.ts';
import { findChild } from '../config/reader.ts';
import { canonicalHost } from '../pipeline/target.ts';
import { matchNodes } from './model.ts';

/** One name, expression or address of a site's host match. */
export interface HostEntry {
  readonly kind: 'domain' | 'regex' | 'to';
  readonly key: string;
  readonly text: string;
}

const LISTS = new Map<string | undefined, HostEntry['kind']>([
  ['wildcard', 'domain'],
  ['rehost', 'regex'],
  ['target_ip', 'to'],
]);

export function hostEntries(match: ConfigNode | undefined): HostEntry[] {
  return matchNodes(match).flatMap((node) => {
    const kind = LISTS.get(node.value);
    if (!kind) return [];
    return orderedChildren(findChild(node, kind)).map(({ key, value = '' }) => ({
      kind,
      key,
      text: kind === 'domain' ? canonicalHost(value) : value,
    }));
  });
}

/** Whether a request's host can be this, once its port is taken off. */
export function isHost(text: string): boolean {
  return /^(?:[\w-]+(?:\.[\w-]+)*|\[[\da-f:.]+\])$/.test(text);
}
