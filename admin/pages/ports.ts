import { type Content, html, Link, Notice, ValidationError } from '../../ctk/index.ts';
import type { Draft } from '../changes/draft.ts';
import { firstAutomaticSite, IMPLIED_PORT } from '../forms/automatic-https.ts';
import { portError } from '../forms/clashes.ts';
import { enableTls } from '../forms/editing.ts';
import { type Collection, inOneList } from './collection.ts';
import { type Entry, portEntries, portList, portName } from './entries.ts';
import { addEntryButton, entryTable } from './entry-table.ts';
import { card, emptyState } from './parts.ts';
import { placeOf } from './places.ts';
import { dependantsOf, removeReferences } from './references.ts';

export const ports: Collection = {
  path: 'ports',
  noun: 'port',
  pattern: '^/ports/[^/]+$',
  help: 'admin/settings#ports',
  ...inOneList(portList),
  name: portName,
  crumbs: () => [{ href: '/ports', title: 'Ports' }],

  async overview(draft) {
    const [entries, listKey] = [portEntries(draft), portList(draft).key];
    const columns = {
      Address: (port: Entry) => (port.get('path') ? 'A Unix socket' : (port.get('interface') ?? 'All addresses')),
      Protocol: (port: Entry) => (port.isOn('tls') ? 'HTTPS' : 'HTTP'),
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
      body: [
        impliedPortNotice(draft, entries),
        entries.length > 0
          ? await entryTable(draft, ports, { listKey, entries, heading: 'Port', columns })
          : card(undefined, none),
      ],
    };
  },

  details: (port, form) => card(undefined, form.except(port.key)),

  beforeAdd({ cfg, post }, key) {
    if (!post.get('port')) throw new ValidationError({ port: 'A value is required.' });
    const port = post.get('port', '').trim();
    const clash = portError(cfg, key, port, post.get('interface', '').trim());
    if (clash) throw new ValidationError({ port: clash });
    if (port === '443') post.set('tls', '1');
  },

  afterAdd(port) {
    if (port.isOn('tls')) enableTls(port.draft.config);
  },

  obstacle: (port) =>
    portEntries(port.draft).length > 1
      ? dependantsOf(port)
      : { reason: 'It is the only one. Change it, or add another first.' },
  beforeDelete: removeReferences,
};

function impliedPortNotice(draft: Draft, entries: readonly Entry[]): Content {
  const hasOnlySockets = entries.length > 0 && entries.every((port) => port.get('path'));
  if (hasOnlySockets || entries.some((port) => port.isOn('tls'))) return undefined;
  const site = firstAutomaticSite(draft.config);
  const place = site && placeOf(draft, `${site}!auto_https`);
  if (!place) return undefined;
  const text = html`${new Link(place.href, 'Automatic HTTPS')} also opens port ${IMPLIED_PORT}, at the same addresses. To use another, add a port with TLS.`;
  return new Notice('information', text, { id: 'implied-port' });
}
