import { Config, ConfigError, describeProblem } from '../../ctk/config/index.ts';
import type { LintFinding } from './finding.ts';
import { lintConfig } from './lint.ts';

/** Prints the findings in a file, and returns the exit code. */
export async function reportOn(file: string, asJson: boolean): Promise<number> {
  const findings = await lintFile(file);
  if (asJson) console.log(JSON.stringify(findings, undefined, 2));
  else console.log([...findings.map(describeFinding), `Lint on ${file}: ${summarise(findings)}`].join('\n'));
  return findings.length > 0 ? 1 : 0;
}

async function lintFile(file: string): Promise<LintFinding[]> {
  try {
    return await lintConfig(Config.load(file));
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error;
    return error.problems.map((problem) => ({ check: 'config', ...problem }));
  }
}

function describeFinding(finding: LintFinding): string {
  return describeProblem({ ...finding, key: `${finding.key} [${finding.check}]`.trim() });
}

function summarise(findings: readonly LintFinding[]): string {
  if (findings.length === 0) return 'OK';
  const total = `${findings.length} finding${findings.length === 1 ? '' : 's'}`;
  const isUnread = findings.some(({ severity, host }) => severity === 'error' && !host);
  return isUnread ? `${total}. Correct the errors, and the rules will be checked too.` : total;
}
