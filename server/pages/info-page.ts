import type { Summary } from '../status/status.ts';
import { escapeHtml, renderPage } from './layout.ts';

const STYLE = `
main{max-width:52rem;margin:0 auto}
h2{margin:1.5rem 0 0;font-size:1rem}
.card{margin-top:.75rem;overflow-x:auto;border:1px solid var(--line);border-radius:10px;background:var(--card)}
table{width:100%;border-collapse:collapse}
th,td{padding:.5rem 1rem;text-align:left}
th{color:var(--muted);font-weight:500}
tr+tr>*{border-top:1px solid var(--line)}`;

function table(rows: readonly (readonly (string | number)[])[], headings: 'first-row' | 'first-column'): string {
  const cell = (value: string | number, row: number, column: number): string => {
    const tag = (headings === 'first-row' ? row : column) === 0 ? 'th' : 'td';
    return `<${tag}>${escapeHtml(String(value))}</${tag}>`;
  };
  const lines = rows.map((cells, row) => `<tr>${cells.map((value, column) => cell(value, row, column)).join('')}</tr>`);
  return `<div class="card"><table>${lines.join('\n')}</table></div>`;
}

function formatDuration(seconds: number): string {
  const clock = new Date(seconds * 1000).toISOString().slice(11, 19);
  const days = Math.floor(seconds / 86_400);
  return days > 0 ? `${days} ${days === 1 ? 'day' : 'days'}, ${clock}` : clock;
}

/** Without a summary it names the product alone. */
export function renderInfoPage(product: string, summary?: Summary, connections?: Summary['connections']): Buffer {
  const bytes = (amount: number | undefined): string =>
    amount === undefined ? 'Not counted' : `${amount.toLocaleString('en')} bytes`;
  const figures = summary && [
    ['Running for', formatDuration(summary.uptimeSeconds)],
    ['Workers', summary.workers],
    ['Open connections', summary.connectionCount],
    ['Sent', bytes(summary.traffic?.sent)],
    ['Received', bytes(summary.traffic?.received)],
  ];
  const rows = connections?.map(({ id, peer, state, target = '', bytesIn, bytesOut }) => [
    id,
    peer.address,
    state,
    target,
    bytesIn,
    bytesOut,
  ]);
  const content = [
    `<h1>${summary ? 'Server status' : 'About this server'}</h1>`,
    figures ? table(figures, 'first-column') : `<p>This site is served by ${escapeHtml(product)}.</p>`,
    rows
      ? `<h2>Connections</h2>${table([['Id', 'Client', 'State', 'Request', 'In', 'Out'], ...rows], 'first-row')}`
      : '',
  ];
  return renderPage({ title: 'Server status', style: STYLE, content: content.join('\n'), product });
}
