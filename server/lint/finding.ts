import type { ConfigProblem } from '../../ctk/config/index.ts';

/** The names of the checks. Scripts may rely on them. `config` stands for whatever `checkConfig` reports. */
export type LintCheck =
  | 'config'
  | 'bypassed-protection'
  | 'exposed-file'
  | 'redirect-loop'
  | 'certificate-expiry'
  | 'missing-root'
  | 'no-handler'
  | 'dead-rule'
  | 'dead-host'
  | 'missing-port'
  | 'incomplete';

/**
 * A problem, with the name of the check that found it.
 *
 * @example
 * const loops: LintFinding[] = (await lintConfig(config)).filter(({ check }) => check === 'redirect-loop');
 */
export interface LintFinding extends ConfigProblem {
  check: LintCheck;
  /** A request that shows the fault, where there is one. */
  example?: { method: string; url: string };
}

/** What a check reports. The file and line follow from the key. */
export type Flaw = Pick<LintFinding, 'check' | 'key' | 'reason' | 'example'> & { fix: string };

/** "a", "a and b", "a, b and c". */
export function listed(items: readonly string[]): string {
  return items.length > 1 ? `${items.slice(0, -1).join(', ')} and ${items.at(-1)}` : items.join('');
}
