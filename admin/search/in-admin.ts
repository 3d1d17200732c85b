// Finds the admin's own pages, its wizards, and the sections of its manual.
import { bundledManual, helpHref } from '../help/manual.ts';
import { WIZARDS } from '../wizards/catalogue.ts';
import { type Hit, hit, type Query, type Result, type Text, texts } from './query.ts';

type Page = [href: string, title: string, detail: string, otherNames: string];

const PAGES: readonly Page[] = [
  ['/', 'Home', 'Start, stop and reload the web server.', 'restart halt'],
  ['/sites', 'Virtual servers', 'Add, order and disable sites.', 'sites vservers hosts domains'],
  ['/sources', 'Sources', 'Where your applications listen.', 'backends upstreams interpreters'],
  ['/ports', 'Ports', 'Where the web server listens.', 'bind listen sockets'],
  ['/settings', 'General', 'What applies to every site.', 'settings'],
  ['/advanced', 'Advanced', 'Limits, timeouts and special files.', 'settings'],
  ['/wizards', 'Wizards', 'Set up a site or an application with one form.', 'new create'],
  ['/apps', 'Apps', 'Install a packaged application, or remove one.', 'market packages uninstall repositories'],
  ['/changes', 'Review and save', 'See what the draft changes, then apply or discard it.', 'apply diff draft'],
  ['/explain', 'Explain', 'See how a request would be answered, and why.', 'trace debug url'],
  ['/lint', 'Lint', 'Mistakes and risks in the configuration.', 'check problems warnings'],
  ['/history', 'History', 'Compare, restore, export and import revisions.', 'undo rollback backup'],
  ['/status', 'Status', 'Requests, errors, traffic and latency; sources and workers.', 'graphs monitor'],
  ['/certificates', 'Certificates', 'Issuers, expiry, renewals and failed orders.', 'acme letsencrypt renew'],
  ['/logs', 'Logs', 'Follow and filter the access and error logs.', 'tail'],
  ['/help', 'Manual', 'The contents of the manual.', 'help documentation'],
];

const FLEET_HOME: Page = ['/', 'Home', 'The state of the fleet.', 'halt'];
const NODES: Page = ['/nodes', 'Nodes', 'Each node’s revision, health and traffic; Redis.', 'fleet cluster machines'];

export function findPages(query: Query, isFleet: boolean): Hit[] {
  return (isFleet ? [FLEET_HOME, ...PAGES.slice(1), NODES] : PAGES).flatMap(([href, title, detail, otherNames]) => {
    const score = query.score([...texts('name', title), ...texts('key', otherNames), ...texts('prose', detail)]);
    return hit(score, () => ({ href, title, detail }));
  });
}

export function findWizards(query: Query): Hit[] {
  return WIZARDS.flatMap(({ name, title, summary }) => {
    const score = query.score([
      ...texts('name', title),
      ...texts('key', name),
      ...texts('prose', summary),
      ...texts('context', 'wizard'),
    ]);
    return hit(score, () => ({ href: `/wizards/${name}`, title, detail: summary }));
  });
}

let sections: { result: Result; texts: Text[] }[] | undefined;

export function findInManual(query: Query): Hit[] {
  const manual = bundledManual();
  sections ??= manual
    .names()
    .flatMap((name) => manual.page(name) ?? [])
    .flatMap((page) =>
      [...page.sections.values()].map(({ anchor, heading, depth, text }) => ({
        result: {
          href: helpHref(page.name, depth > 1 ? anchor : ''),
          title: heading,
          place: depth > 1 ? page.title : undefined,
          detail: text,
        },
        // A heading counts for less than a name, so that a setting comes before what is written about it.
        texts: [...texts('value', heading), ...texts('prose', text), ...texts('context', page.title)],
      })),
    );
  return sections.flatMap((section) => hit(query.score(section.texts), () => section.result));
}
