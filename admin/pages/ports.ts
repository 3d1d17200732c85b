import { parseFlag, ValidationError } from '../../ctk/index.ts';
import type { Draft } from '../changes/draft.ts';
import { keyOf, parentOf } from '../forms/schema.ts';
import type { Collection } from './collection.ts';
import { type Entry, portEntries, portName } from './entries.ts';
import { addEntryButton, entryTable } from './entry-table.ts';
import { card, emptyState } from './parts.ts';
import { dependantsOf, removeReferences } from './references.ts';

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
    const columns = {
      Address: (port: Entry) => (port.get('path') ? 'A Unix socket' : (port.get('interface') ?? 'All addresses')),
      Protocol: (port: Entry) => (parseFlag(port.get('tls') ?? '') ? 'HTTPS' : 'HTTP'),
    };
    const none = emptyState(
      'ethernet-port',
      'No ports',
      'Until you add one, the web server listens on port 80 of every address.',
    );
    return {
      title: 'Ports',
      intro: 'Where the web server listens. Every virtual server answers on all of them.',
      actions: addEntryButton(draft, ports, listKey, ['port', 'interface', 'tls']),
      body:
        entries.length > 0
          ? await entryTable(draft, ports, { listKey, entries, heading: 'Port', columns })
          : card(undefined, none),
    };
  },

  details: (port, form) => card(undefined, form.except(port.key)),

  beforeAdd({ cfg, post }, key) {
    if (!post.get('port')) throw new ValidationError({ port: 'A value is required.' });
    const address = post.get('interface', '').trim();
    const clashes = (other: string): boolean =>
      Number(cfg.get(`${other}!port`)) === Number(post.get('port')) &&
      (!address || [address, ''].includes(cfg.get(`${other}!interface`, '')));
    const list = parentOf(key);
    if (cfg.keys(list).some((name) => clashes(`${list}!${name}`))) {
      throw new ValidationError({ port: 'The web server already listens on this port.' });
    }
  },

  afterAdd({ config }, key) {
    if (config.has(`${key}!tls`) && !config.get('server!tls')) config.set('server!tls', 'libssl');
  },

  obstacle: (port) =>
    portEntries(port.draft).length > 1
      ? dependantsOf(port)
      : { reason: 'It is the only one. Change it, or add another first.' },
  beforeDelete: removeReferences,
};
