import type { LintCheck, LintFinding } from '../../server/index.ts';

interface Group {
  title: string;
  icon: string;
  tone: 'error' | 'warning';
}

/** The most pressing first. */
const GROUPS: Record<LintCheck, Group> = {
  'bypassed-protection': { title: 'Protection that is bypassed', icon: 'shield-off', tone: 'error' },
  'exposed-file': { title: 'Secrets under a document root', icon: 'key-round', tone: 'error' },
  'redirect-loop': { title: 'Redirect loops', icon: 'repeat', tone: 'error' },
  'certificate-expiry': { title: 'Certificates to renew', icon: 'calendar-clock', tone: 'warning' },
  'missing-root': { title: 'Missing document roots', icon: 'folder-x', tone: 'warning' },
  'no-handler': { title: 'Final rules with no handler', icon: 'circle-slash', tone: 'warning' },
  'dead-host': { title: 'Hosts that never match', icon: 'globe', tone: 'warning' },
  'dead-rule': { title: 'Rules that never apply', icon: 'list-x', tone: 'warning' },
  'missing-port': { title: 'Ports that are not open', icon: 'ethernet-port', tone: 'warning' },
  incomplete: { title: 'Not checked in full', icon: 'hourglass', tone: 'warning' },
  config: { title: 'Errors and warnings in the settings', icon: 'triangle-alert', tone: 'warning' },
};

export function grouped(findings: readonly LintFinding[]): (Group & { check: string; findings: LintFinding[] })[] {
  return Object.entries(GROUPS)
    .map(([check, group]) => ({ ...group, check, findings: findings.filter((finding) => finding.check === check) }))
    .filter((group) => group.findings.length > 0);
}
