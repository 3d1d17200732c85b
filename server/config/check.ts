import type { Config, ConfigProblem } from '../../ctk/config/index.ts';
import { isRootInsideChroot } from '../process/confine.ts';
import { compile } from './compile.ts';
import { locate, withoutRepeats } from './faults.ts';
import { checkRuntime } from './runtime.ts';

/**
 * Everything wrong with a configuration, each problem under its most specific key. Opens no log and binds no port.
 * A file with no error is also checked against this machine, unless `hostChecks` is false; what that finds has
 * `host: true`.
 *
 * @example
 * const problems = await checkConfig(Config.load('cherokee.conf'));
 */
export async function checkConfig(config: Config, options: { hostChecks?: boolean } = {}): Promise<ConfigProblem[]> {
  const { config: current, runtime, problems } = compile(config);
  if (!runtime || options.hostChecks === false) return problems;
  const faults = withoutRepeats(await checkRuntime(runtime)).filter((fault) => !isRootInsideChroot(fault, current));
  return [...problems, ...locate(current, faults)];
}
