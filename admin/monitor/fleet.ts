// What the Status page gains in a fleet.
import { type Content, html, Link } from '../../ctk/index.ts';
import type { FleetNode, FleetReport } from '../../server/index.ts';
import { hrefWith, parameter } from './parts.ts';
import { totalsTable } from './tables.ts';

/** With more, a node is chosen from the table. */
const MOST_NODES_OFFERED = 8;

/** The lists' pages may not exist on another node. */
const hrefOn = (node: string): string => hrefWith({ node, page: '', sources: '', workers: '' });

export function nodeLinks(nodes: readonly FleetNode[]): Content {
  const chosen = parameter('node');
  const names = nodes.map(({ name }) => name).filter((name) => nodes.length <= MOST_NODES_OFFERED || name === chosen);
  const links = ['', ...names].map(
    (name) => new Link(hrefOn(name), name || 'All nodes', { 'aria-current': name === chosen ? 'true' : undefined }),
  );
  return html`<nav class="periods" aria-label="Node">${links}</nav>`;
}

/** Each node's part of the figures above it. */
export function nodeTable({ nodes }: FleetReport): Content {
  if (parameter('node')) return undefined;
  const rows = nodes.flatMap(({ name, totals }) => (totals ? { name: new Link(hrefOn(name), name), totals } : []));
  return [html`<div class="list-heading"><h2>Nodes</h2></div>`, totalsTable('node-figures', 'Nodes', rows)];
}
