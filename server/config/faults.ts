import type { Config, ConfigProblem } from '../../ctk/config/index.ts';

/** A problem that knows its key but not yet its file and line. */
export type Fault = Omit<ConfigProblem, 'file' | 'line'>;

export function locate(config: Config, faults: readonly Fault[]): ConfigProblem[] {
  return faults.map((fault) => ({ ...fault, ...config.locate(fault.key) }));
}

export function hasError(faults: readonly Fault[]): boolean {
  return faults.some(({ severity }) => severity === 'error');
}

/** Host faults that the server lives with, restated as warnings that say what they cost. */
export function tolerate(faults: readonly Fault[]): Fault[] {
  return faults.map((fault) => {
    if (fault.severity === 'warning' || !fault.host) return fault;
    return { ...fault, severity: 'warning', reason: `${fault.reason} Its virtual server is out of service.` };
  });
}

/** A reload may leave a site out of service, but not put one there: only faults met before are tolerated. */
export function judgeReload(faults: readonly Fault[], before: readonly Fault[]): Fault[] {
  const known = new Set(before.map(({ reason }) => reason));
  return faults.flatMap((fault) => (known.has(fault.reason) ? tolerate([fault]) : fault));
}

export function withoutRepeats(faults: readonly Fault[]): Fault[] {
  return [...new Map(faults.map((fault) => [`${fault.key} ${fault.reason}`, fault])).values()];
}
