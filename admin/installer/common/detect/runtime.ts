// What the detection of every language shares: asking a program for its version, and judging the answer.
import { popen } from '../../commands/popen.ts';
import type { Instructions } from '../instructions.ts';
import type { Finding, Prerequisite } from '../prerequisite.ts';

const TIMEOUT_SECONDS = 20;

export interface Runtime {
  /** Its full path. */
  program: string;
  version: string;
}

/** What the program prints. Throws if it fails. */
export async function ask(program: string, ...args: string[]): Promise<{ stdout: string; stderr: string }> {
  const result = await popen([program, ...args], { cd: '/', timeoutSeconds: TIMEOUT_SECONDS });
  if (result.retcode === 0) return result;
  const [reason] = (result.stderr || result.stdout).trim().split('\n');
  throw new Error(`${program} does not work: ${reason || `it ended with status ${result.retcode}`}`);
}

/** `pattern` has the version as its first group. */
export async function identify(
  program: string | undefined,
  flag: string,
  pattern: RegExp,
): Promise<Runtime | undefined> {
  if (!program) return undefined;
  const { stdout, stderr } = await ask(program, flag);
  const version = pattern.exec(`${stdout}\n${stderr}`)?.[1];
  if (!version) throw new Error(`${program} does not say which version it is.`);
  return { program, version };
}

export function isAtLeast(version: string, least: string): boolean {
  const parts = version.split('.').map((part) => Number.parseInt(part, 10));
  const differences = least.split('.').map((part, at) => (parts[at] ?? 0) - Number(part));
  return (differences.find((difference) => difference !== 0) ?? 0) >= 0;
}

interface Requirement {
  name: string;
  version?: string;
  detect(): Promise<Runtime | undefined>;
  instructions: Instructions;
  /** Modules or gems. */
  extras?: {
    names: readonly string[];
    findMissing(runtime: Runtime): Promise<string[]>;
    instructions(missing: readonly string[], runtime?: Runtime): Instructions;
  };
}

export function requirement({ name, version, detect, instructions, extras }: Requirement): Prerequisite {
  if (version !== undefined && !/^\d+(?:\.\d+)*$/.test(version)) {
    throw new RangeError(`"${version}" is not a version of ${name}. Give the least that will do, such as "3.1".`);
  }
  const names = extras?.names ?? [];
  // They go into a command that the operator is invited to paste.
  const odd = names.find((each) => !/^\w[\w.-]*$/.test(each));
  if (odd !== undefined) throw new RangeError(`"${odd}" is not the name of a module of ${name}.`);
  const everything = extras && names.length > 0 ? [instructions, extras.instructions(names)] : instructions;

  async function check(): Promise<Finding> {
    const runtime = await detect();
    if (!runtime) return { ok: false, note: `${name} is not installed.`, instructions: everything };
    const found = `${name} ${runtime.version}`;
    if (version && !isAtLeast(runtime.version, version)) {
      return { ok: false, found, note: `${runtime.program} is too old: ${version} or later is needed.`, instructions };
    }
    const missing = extras && names.length > 0 ? await extras.findMissing(runtime) : [];
    if (missing.length === 0) return { ok: true, found };
    return {
      ok: false,
      found,
      note: `It lacks ${missing.join(', ')}.`,
      instructions: extras?.instructions(missing, runtime),
    };
  }

  return {
    title: `${name}${version ? ` ${version} or later` : ''}${names.length > 0 ? `, with ${names.join(', ')}` : ''}`,
    check: () => check().catch(({ message }: Error) => ({ ok: false, note: message, instructions })),
  };
}
