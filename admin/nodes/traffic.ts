import { type Content, html, Link, Refreshable } from '../../ctk/index.ts';
import { engineReport, type Fleet } from '../../server/index.ts';
import { headline } from '../monitor/figures.ts';
import { count } from '../pages/parts.ts';
import { missingNotice, orError } from './reach.ts';

const REFRESH_SECONDS = 5;

/** For Home: the last five minutes of all the nodes. Empty if none can be asked, which Home says by itself. */
export function fleetTraffic(fleet: Fleet): Content {
  return new Refreshable({ id: 'fleet-traffic', every: REFRESH_SECONDS }).register(async () => {
    const report = await orError(engineReport(fleet, { period: '5min' }));
    if (report instanceof Error || !report.figures) return undefined;
    const title = `The last 5 minutes, on ${count(report.nodes.length, 'node')}`;
    return [
      html`<div class="list-heading"><h2>${title}</h2>${new Link('/status', 'See the graphs')}</div>`,
      missingNotice(report.missing),
      headline(report.figures),
    ];
  });
}
