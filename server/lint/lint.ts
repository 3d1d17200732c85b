import { setImmediate } from 'node:timers/promises';
import type { Config } from '../../ctk/config/index.ts';
import { compile } from '../config/compile.ts';
import { withoutRepeats } from '../config/faults.ts';
import { checkRuntime, type Dependency, type Runtime } from '../config/runtime.ts';
import { MASK, maskCredentials } from '../monitor/credentials.ts';
import { SiteIndex } from '../pipeline/site-index.ts';
import { isRootInsideChroot } from '../process/confine.ts';
import { findBypasses } from './checks/bypass.ts';
import { findExpiringCertificates } from './checks/certificates.ts';
import { findDeadHosts } from './checks/dead-hosts.ts';
import { findDeadRules } from './checks/dead-rules.ts';
import { findExposedFiles } from './checks/exposed-files.ts';
import { loopFinder } from './checks/loops.ts';
import { findMissingHandlers } from './checks/no-handler.ts';
import { Effort, EffortSpent } from './effort.ts';
import type { Flaw, LintFinding } from './finding.ts';
import { buildModel, type Model, type RuleList } from './model.ts';

/** Between so many lists of rules, the process gets on with its other work. */
const LISTS_AT_A_TIME = 100;

type ListCheck = (model: Model, list: RuleList, effort: Effort) => Iterable<Flaw>;

/**
 * What `checkConfig` reports, with `check: 'config'`, and then what is valid but unlikely to be meant. A file with an
 * error gets only the former. With `hostChecks: false`, it resolves no name and tries no log, database or private key.
 *
 * @example
 * for (const { check, key, reason } of await lintConfig(Config.load('cherokee.conf'))) console.log(check, key, reason);
 */
export async function lintConfig(written: Config, options: { hostChecks?: boolean } = {}): Promise<LintFinding[]> {
  const { config, runtime, problems } = compile(written);
  const findings = problems.map((problem): LintFinding => ({ check: 'config', ...problem }));
  if (!runtime) return findings;

  const model = buildModel(config, runtime);
  const flaws = [...findExposedFiles(model), ...findExpiringCertificates(model), ...findDeadHosts(model)];
  const checks: [subject: string, check: ListCheck][] = [
    ['bypassed protection', findBypasses],
    ['redirect loops', loopFinder()],
    ['missing handlers', findMissingHandlers],
    ['rules that never apply', findDeadRules],
  ];
  for (const [index, list] of model.lists.entries()) {
    if (index % LISTS_AT_A_TIME === 0) await setImmediate();
    for (const [subject, check] of checks) for (const flaw of bounded(subject, check, model, list)) flaws.push(flaw);
  }

  const faults = withoutRepeats(await checkRuntime(options.hostChecks === false ? withRootsOnly(runtime) : runtime));
  const lacking = faults
    .filter((fault) => !isRootInsideChroot(fault, config))
    .map((fault): LintFinding => ({ check: isRoot(fault) ? 'missing-root' : 'config', ...fault }));
  const found = [
    ...lacking,
    ...flaws.map((flaw): LintFinding => ({ ...withoutCredentials(flaw), severity: 'warning' })),
  ];
  return [...findings, ...found.map((finding) => ({ ...finding, ...config.locate(finding.key) }))];
}

function* bounded(subject: string, check: ListCheck, model: Model, list: RuleList): Iterable<Flaw> {
  try {
    yield* check(model, list, new Effort());
  } catch (error) {
    if (!(error instanceof EffortSpent)) throw error;
    const reason = `These rules are too many or too intricate, so the search for ${subject} stopped before the lowest.`;
    yield { check: 'incomplete', key: `${list.key}!rule`, reason, fix: 'merge similar rules, or split the site.' };
  }
}

/** A request that was made up to match a rule may hold the token that the rule asks for. */
function withoutCredentials(flaw: Flaw): Flaw {
  const { reason, example } = flaw;
  const holdsOne = example && maskCredentials(example.url) !== example.url;
  return { ...flaw, reason: maskCredentials(reason, MASK), ...(holdsOne && { example: undefined }) };
}

function isRoot({ key }: Pick<Dependency, 'key'>): boolean {
  return key.endsWith('!document_root');
}

function withRootsOnly(runtime: Runtime): Runtime {
  const dependencies = runtime.sites.all.flatMap((site) => site.dependencies.filter(isRoot));
  return { ...runtime, dependencies, sites: new SiteIndex([], runtime.sites.fallback) };
}
