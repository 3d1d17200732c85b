import { ValidationError } from '../../ctk/index.ts';
import type { Draft } from '../changes/draft.ts';
import { keyOf, parentOf } from '../forms/schema.ts';
import type { Collection } from './collection.ts';
import { type Entry, portEntries, portName } from './entries.ts';
import { addEntryButton, entryTable } from './entry-table.ts';
import { card, emptyState } from './parts.ts';

const listKeyOf = ({ config }: Draft): string => keyOf(config, 'server', 'bind');

export const ports: Collection = {
  path: 'ports',
  noun: 'port',
  pattern: '^/ports/[^/]+$',
  lists: (draft) => [{ key: listKeyOf(draft), href: '/ports', entries: () => portEntries(draft) }],
  name: portName,
  crumbs: () => [{ href: '/ports', title: 'Ports' }],

  async overview(draft) {
    const [entries, listKey] = [portEntries(draft), listKeyOf(draft)];
    const columns = { Address: (port: Entry) => port.get('interface') ?? 'All addresses' };
    const none = emptyState(
      'ethernet-port',
      'No ports',
      'Until you add one, the web server listens on port 80 of every address.',
    );
    return {
      title: 'Ports',
      intro: 'Where the web server listens. Every virtual server answers on all of them.',
      actions: addEntryButton(draft, ports, listKey, ['port', 'interface']),
      body:
        entries.length > 0
          ? await entryTable(draft, ports, { listKey, entries, heading: 'Port', columns })
          : card(undefined, none),
    };
  },

  details: (port, form) => card(undefined, form.except(port.key)),

  beforeAdd({ cfg, post }, key) {
    const address = post.get('interface', '').trim();
    const clashes = (other: string): boolean =>
      Number(cfg.get(`${other}!port`)) === Number(post.get('port')) &&
      (!address || [address, ''].includes(cfg.get(`${other}!interface`, '')));
    const list = parentOf(key);
    if (cfg.keys(list).some((name) => clashes(`${list}!${name}`))) {
      throw new ValidationError({ port: 'The web server already listens on this port.' });
    }
  },

  obstacle: ({ draft }) =>
    portEntries(draft).length > 1
      ? undefined
      : { reason: 'It is the only one. Change its number, or add another first.' },
};
