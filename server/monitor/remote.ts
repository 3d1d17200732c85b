// Asking a running `ctk-server` what it does. An engine is known by the path of its configuration.
import { Config } from '../../ctk/config/index.ts';
import { sendCommand } from '../process/control.ts';
import { SPANS } from '../status/history.ts';
import type { EngineReport, ReportQuery } from '../status/report.ts';
import type { RecentRequest } from './sampler.ts';

/**
 * What the engine on `file` is serving, whatever the file holds now; undefined if none runs. Includes are resolved,
 * old dialects are rewritten, and the result has no file to be saved to.
 *
 * @example
 * const timeout = (await liveConfig('cherokee.conf'))?.get('server!timeout');
 */
export async function liveConfig(file: string): Promise<Config | undefined> {
  const text = await sendCommand(file, 'config');
  return text ? Config.parse(text) : undefined;
}

/**
 * A varied sample of the requests that the engine on `file` has answered, newest first. Empty if none runs.
 *
 * @example
 * for (const { status, url } of await recentRequests('cherokee.conf')) console.log(status, url);
 */
export async function recentRequests(file: string): Promise<RecentRequest[]> {
  return (await sendCommand(file, 'requests')) ?? [];
}

/**
 * The figures of the engine on `file`, and the state of its sources and workers; undefined if none runs.
 *
 * @example
 * const report = await engineReport('cherokee.conf', { period: '1h', limit: 10 });
 */
export async function engineReport(file: string, query: ReportQuery): Promise<EngineReport | undefined> {
  if (!Object.hasOwn(SPANS, query.period)) throw new RangeError(`The periods are ${Object.keys(SPANS).join(', ')}.`);
  return sendCommand(file, 'report', query);
}
