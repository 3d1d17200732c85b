import { Chart, type Content, html } from '../../ctk/index.ts';
import type { EngineReport } from '../../server/index.ts';
import { formatBytes, formatCount, formatLatency, formatShare } from './amounts.ts';

type Figures = NonNullable<EngineReport['figures']>;

const { timeZone } = new Intl.DateTimeFormat().resolvedOptions();

/** One of the four large numbers in a `dl.headline`. */
export function figure(id: string, label: string, value: string, detail: Content): Content {
  return html`<div class="card" id="total-${id}"><dt>${label}</dt><dd>${value}</dd><dd>${detail}</dd></div>`;
}

export function headline({ totals }: Figures): Content {
  const { requests, clientErrors, serverErrors, sent, received, median, p95, p99 } = totals;
  const failed = (clientErrors + serverErrors) / (requests || 1);
  return html`<dl class="headline">${[
    figure('requests', 'Requests', formatCount(requests), `${formatShare(failed)} failed`),
    figure('errors', 'Server errors', formatCount(serverErrors), `${formatCount(clientErrors)} client errors`),
    figure('traffic', 'Sent', formatBytes(sent), `${formatBytes(received)} received`),
    figure('latency', 'Median latency', formatLatency(median), `p95 ${formatLatency(p95)}, p99 ${formatLatency(p99)}`),
  ]}</dl>`;
}

/** `connections` are drawn for the whole server only. */
export function graphs({ rates, latency }: Figures, connections: EngineReport['connections'] | undefined): Content {
  const { times, requests, clientErrors, serverErrors, sent, received } = rates;
  const { median, p95, p99 } = latency;
  return html`<div class="graphs">${[
    graph('requests', 'Requests a second', times, { Requests: requests }),
    graph('errors', 'Errors a second', times, { '4xx': clientErrors, '5xx': serverErrors }),
    graph('traffic', 'Bytes a second', times, { Sent: sent, Received: received }),
    graph('latency', 'Latency in milliseconds', latency.times, { Median: median, p95, p99 }),
    connections && [
      graph('connections', 'New connections a second', connections.times, { Connections: connections.accepted }),
      graph('timeouts', 'Timeouts a second', connections.times, { Timeouts: connections.timeouts }),
    ],
  ]}</div>`;
}

function graph(name: string, label: string, times: number[], series: Record<string, (number | null)[]>): Content {
  const chart = new Chart({
    id: `graph-${name}`,
    label,
    type: 'area',
    x: times.map((seconds) => new Date(seconds * 1000)),
    series: Object.entries(series).map(([name, values]) => ({
      name,
      values: values.map((value) => value && Number(value.toPrecision(3))),
    })),
    height: 160,
    format: { notation: 'compact', maximumSignificantDigits: 3 },
    timeZone,
  });
  return html`<div class="card">${chart}</div>`;
}
