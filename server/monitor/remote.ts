// Asking a running `ctk-server` what it does. An engine is known by the path of its configuration, or is a fleet.
import { Config } from '../../ctk/config/index.ts';
import type { Fleet } from '../fleet/fleet.ts';
import type { FleetReport } from '../fleet/report.ts';
import { sendCommand } from '../process/control.ts';
import { SPANS } from '../status/history.ts';
import type { EngineReport, ReportQuery } from '../status/report.ts';
import type { RecentRequest } from './sampler.ts';

/**
 * What the engine on a file is serving, whatever the file holds now; undefined if none runs. Includes are resolved,
 * old dialects are rewritten, and the result has no file to be saved to. Given a fleet, it is the current revision as it
 * was rolled out, without what a node's own file adds; that rejects if Redis is away.
 *
 * @example
 * const timeout = (await liveConfig('cherokee.conf'))?.get('server!timeout');
 */
export async function liveConfig(engine: string | Fleet): Promise<Config | undefined> {
  if (typeof engine !== 'string') return (await import('../fleet/served.ts')).fleetConfig(engine);
  const text = await sendCommand(engine, 'config');
  return text ? Config.parse(text) : undefined;
}

/**
 * A varied sample of the requests that the engine on a file, or a fleet, has answered, newest first. Empty if none runs.
 *
 * @example
 * for (const { status, url } of await recentRequests('cherokee.conf')) console.log(status, url);
 */
export async function recentRequests(engine: string | Fleet): Promise<RecentRequest[]> {
  if (typeof engine !== 'string') return (await import('../fleet/report-requests.ts')).fleetRequests(engine);
  return (await sendCommand(engine, 'requests')) ?? [];
}

/**
 * The figures of the engine on `file`, and the state of its sources and workers; undefined if none runs.
 * Given a fleet, it adds up those of the nodes, and rejects if Redis is away.
 *
 * @example
 * const report = await engineReport('cherokee.conf', { period: '1h', limit: 10 });
 */
export function engineReport(fleet: Fleet, query: ReportQuery): Promise<FleetReport>;
export function engineReport(engine: string | Fleet, query: ReportQuery): Promise<EngineReport | undefined>;
export async function engineReport(engine: string | Fleet, query: ReportQuery): Promise<EngineReport | undefined> {
  if (!Object.hasOwn(SPANS, query.period)) throw new RangeError(`The periods are ${Object.keys(SPANS).join(', ')}.`);
  if (typeof engine !== 'string') return (await import('../fleet/report.ts')).fleetReport(engine, query);
  return sendCommand(engine, 'report', query);
}
