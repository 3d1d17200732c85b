// The metrics and their names, which dashboards rely on. No label's value comes from a request.
import type { CertificateReport } from '../certificates/report.ts';
import type { Runtime } from '../config/runtime.ts';
import { VERSION } from '../version.ts';
import { sum } from './bars.ts';
import { counter, gauge, histogramSeries, type Labels, type Metric, type Series } from './exposition.ts';
import type { SourceReport } from './sources.ts';
import type { Lifetime } from './status.ts';
import { BUCKET_ENDS, STATUS_CLASSES, type Tally } from './tally.ts';

const BUCKET_SECONDS = BUCKET_ENDS.map((milliseconds) => milliseconds / 1000);

export async function gatherMetrics(runtime: Runtime, latencyBySite: boolean): Promise<Metric[]> {
  const { shared } = runtime;
  const [lifetime, { certificates }] = await Promise.all([
    shared('status', 'lifetime'),
    shared('certificates', 'overview'),
  ]);
  return [
    ...requestMetrics(lifetime, latencyBySite),
    ...connectionMetrics(lifetime),
    ...sourceMetrics(lifetime.sources),
    ...certificateMetrics(certificates),
    ...workerMetrics(lifetime, runtime.workerCount),
    ...serverMetrics(lifetime, runtime),
  ];
}

function requestMetrics({ server, sites }: Lifetime, latencyBySite: boolean): Metric[] {
  const bySite = (amount: 'received' | 'sent'): Series[] => sites.map(([site, tally]) => [{ site }, tally[amount]]);
  const byClass = sites.flatMap(([site, { statuses }]) =>
    STATUS_CLASSES.map((code, index): Series => [{ site, code }, statuses[index] ?? 0]),
  );
  return [
    counter('ctk_requests_total', 'Requests that have ended, by class of status.', byClass),
    counter('ctk_received_bytes_total', 'Bytes of request bodies.', bySite('received')),
    counter('ctk_sent_bytes_total', 'Bytes of response bodies.', bySite('sent')),
    latency('ctk_request_duration_seconds', [[{}, server]]),
    latency('ctk_site_request_duration_seconds', latencyBySite ? sites.map(([site, tally]) => [{ site }, tally]) : []),
  ];
}

function latency(name: string, tallies: readonly [Labels, Tally][]): Metric {
  const series = tallies.flatMap(([labels, { latencies, milliseconds }]) =>
    histogramSeries(labels, BUCKET_SECONDS, latencies, milliseconds / 1000),
  );
  return { name, type: 'histogram', help: "Time from a request's head to the end of its response.", series };
}

function connectionMetrics({ accepted, timeouts, workers }: Lifetime): Metric[] {
  return [
    gauge('ctk_connections', 'Open connections of clients.', sum(workers.map(({ connections }) => connections))),
    counter('ctk_connections_accepted_total', 'Connections accepted.', accepted),
    counter('ctk_connection_timeouts_total', 'Connections closed because the client stalled.', timeouts),
  ];
}

function sourceMetrics(sources: readonly SourceReport[]): Metric[] {
  const each = (measure: (source: SourceReport) => number | undefined): Series[] =>
    lowestOfEach(sources, ({ address }) => ({ source: address }), measure);
  const up = each(({ state }) => (state === 'untried' ? undefined : Number(state === 'up')));
  const healthy = each(({ health }) => health && Number(health.isHealthy));
  const successes = each((source) => source.successes);
  const failures = each((source) => source.failures);
  return [
    gauge('ctk_source_up', 'Whether the source is up, going by requests and health checks.', up),
    gauge('ctk_source_healthy', "The verdict of the source's health check.", healthy),
    counter('ctk_source_successes_total', "Requests' attempts on the source that succeeded.", successes),
    counter('ctk_source_failures_total', "Requests' attempts on the source that failed.", failures),
  ];
}

function certificateMetrics(certificates: readonly CertificateReport[]): Metric[] {
  const each = (measure: (certificate: CertificateReport) => number | undefined): Series[] =>
    lowestOfEach(
      certificates,
      ({ sites, names, source }) => ({ site: sites[0] ?? '', name: names[0] ?? '', kind: source }),
      measure,
    );
  const expiry = each(({ expiresAt }) => expiresAt && expiresAt / 1000);
  const ok = each(({ failure }) => Number(!failure));
  return [
    gauge('ctk_certificate_expiry_time_seconds', 'When the certificate expires, since 1970.', expiry),
    gauge(
      'ctk_certificate_renewal_ok',
      '0 if the last attempt to order the certificate or to read its files failed.',
      ok,
    ),
  ];
}

/** A series may not appear twice, so of the items with equal labels, such as sources at one address, the worst counts. */
function lowestOfEach<Item>(
  items: readonly Item[],
  labelsOf: (item: Item) => Labels,
  measure: (item: Item) => number | undefined,
): Series[] {
  const series = new Map<string, Series>();
  for (const item of items) {
    const [labels, value] = [labelsOf(item), measure(item)];
    const key = JSON.stringify(labels);
    if (value !== undefined && value < (series.get(key)?.[1] ?? Infinity)) series.set(key, [labels, value]);
  }
  return [...series.values()];
}

/** Workers go by place, and the ones beyond the configured number as one: each new PID would start a new series. */
function workerMetrics({ workers, supervisorMemory }: Lifetime, configured: number): Metric[] {
  const sizes = workers.map(({ memory }) => memory);
  const memory: Series[] = [
    ...sizes.slice(0, configured).map((size, index): Series => [{ worker: String(index + 1) }, size]),
    [{ worker: 'leaving' }, sum(sizes.slice(configured))],
  ];
  return [
    gauge('ctk_workers', 'Workers that answered, including those that only finish their requests.', workers.length),
    gauge('ctk_worker_resident_memory_bytes', 'Resident memory of a worker.', memory),
    gauge('ctk_supervisor_resident_memory_bytes', 'Resident memory of the supervisor.', supervisorMemory),
  ];
}

function serverMetrics({ startedAt, loadedAt, reloads, failedReloads }: Lifetime, { outOfService }: Runtime): Metric[] {
  const build = { version: VERSION, node_version: process.versions.node };
  return [
    gauge('ctk_sites_out_of_service', 'Virtual servers that answer 503 for want of something.', outOfService.size),
    counter('ctk_reloads_total', 'Reloads that took effect.', reloads),
    counter('ctk_reload_failures_total', 'Reloads that were refused.', failedReloads),
    gauge('ctk_config_load_time_seconds', 'When the configuration was loaded, since 1970.', loadedAt),
    gauge('ctk_start_time_seconds', 'When the server started, since 1970.', startedAt),
    gauge('ctk_build_info', 'Always 1. The labels have the versions.', [[build, 1]]),
  ];
}
