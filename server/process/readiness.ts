import { type Config, parseFlag } from '../../ctk/config/index.ts';
import type { Runtime } from '../config/runtime.ts';
import { findObstacles } from '../status/readiness.ts';

/** For each `health` handler that names sources, their ids. */
export function findNeededSources(config: Config): string[][] {
  const sites = config.keys('vserver').map((name) => `vserver!${name}`);
  const rules = sites.flatMap((site) => config.keys(`${site}!rule`).map((name) => `${site}!rule!${name}`));
  const isDisabled = (key: string): boolean => parseFlag(config.get(`${key}!disabled`, '')) === true;
  return rules
    .filter((rule) => config.get(`${rule}!handler`) === 'health')
    .filter((rule) => !isDisabled(rule) && !isDisabled(rule.split('!', 2).join('!')))
    .map((rule) => config.entries(`${rule}!handler!source`).flatMap(([, ids]) => ids.split(/\s*,\s*/)))
    .filter((ids) => ids.length > 0);
}

/** The obstacles of all those checks together, and of one that names no source. */
export async function judgeReadiness(runtime: Runtime, sourceLists: readonly string[][]): Promise<string[]> {
  return (await Promise.all([[], ...sourceLists].map((ids) => findObstacles(runtime, ids)))).flat();
}
