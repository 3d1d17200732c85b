export type { LintCheck, LintFinding } from './finding.ts';
export { lintConfig } from './lint.ts';
