// What each form of `ctk-server` does. Each returns the exit code, except that a running server exits by itself.
import fs from 'node:fs';
import net from 'node:net';
import path from 'node:path';
import { Config, ConfigError, type ConfigProblem, describeProblem } from '../../ctk/config/index.ts';
import { checkConfig } from '../config/check.ts';
import { hasError } from '../config/faults.ts';
import type { Address } from '../http/listeners.ts';
import { PRODUCT, VERSION } from '../version.ts';
import { engineStatus, OUTPUT_VARIABLE, reloadEngine, stopEngine } from './manage.ts';
import { Supervisor } from './supervisor.ts';

/** The exit code of `status` for a stopped service, by the convention of init scripts. */
const NOT_RUNNING = 3;

function printProblems(problems: readonly ConfigProblem[]): void {
  for (const problem of problems) console.error(describeProblem(problem));
}

function describeAddresses(addresses: Address[]): string {
  return addresses.map(({ host, port }) => `http://${net.isIPv6(host) ? `[${host}]` : host}:${port}/`).join(', ');
}

export function superviseFile(file: string): Supervisor {
  const absolute = path.resolve(file);
  const output = process.env[OUTPUT_VARIABLE];
  delete process.env[OUTPUT_VARIABLE];
  return launch(
    new Supervisor({ file: absolute, readConfig: () => Config.load(absolute), output }),
    output !== undefined,
  );
}

export function superviseDirectory(directory: string, port: number): Supervisor {
  if (!fs.statSync(directory, { throwIfNoEntry: false })?.isDirectory())
    throw new Error(`${directory} is not a directory.`);
  const config = new Config()
    .set('server!bind!1!port', port)
    .set('vserver!1!nick', 'default')
    .set('vserver!1!document_root', path.resolve(directory))
    .set('vserver!1!directory_index', 'index.html')
    .set('vserver!1!rule!1!match', 'default')
    .set('vserver!1!rule!1!handler', 'common');
  return launch(new Supervisor({ file: undefined, readConfig: () => config, output: undefined }), false);
}

function launch(supervisor: Supervisor, isParentWaiting: boolean): Supervisor {
  const report = async (): Promise<void> => {
    const result = await supervisor.start();
    // A configuration made from flags has no lines to point at.
    printProblems(
      result.problems.map((problem) => (problem.file ? problem : { ...problem, key: '', line: undefined })),
    );
    if (result.ok) console.log(`${PRODUCT} ${VERSION} is serving ${describeAddresses(supervisor.status().addresses)}`);
    if (isParentWaiting) process.send?.(result, undefined, undefined, () => {});
    if (!result.ok) await supervisor.stop(1);
  };
  void report();
  return supervisor;
}

export async function test(file: string, hostChecks: boolean): Promise<number> {
  let problems: readonly ConfigProblem[];
  try {
    problems = await checkConfig(Config.load(file), { hostChecks });
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error;
    problems = error.problems;
  }
  printProblems(problems);
  console.log(`Test on ${file}: ${hasError(problems) ? 'Failed' : 'OK'}`);
  return hasError(problems) ? 1 : 0;
}

export async function reload(file: string): Promise<number> {
  const { ok, problems } = await reloadEngine(file);
  printProblems(problems);
  if (ok) console.log(`Reloaded ${file}.`);
  else console.error('Nothing was changed.');
  return ok ? 0 : 1;
}

export async function status(file: string): Promise<number> {
  const engine = await engineStatus(file);
  if (!engine) {
    console.log(`No server is running on ${file}.`);
    return NOT_RUNNING;
  }
  console.log(`${PRODUCT} ${engine.version} is running on ${file}.
  Process:   ${engine.pid}
  Workers:   ${engine.workers}
  Addresses: ${describeAddresses(engine.addresses)}
  Started:   ${engine.startedAt}
  Loaded:    ${engine.loadedAt}`);
  if (engine.output) console.log(`  Output:    ${engine.output}`);
  return 0;
}

export async function stop(file: string): Promise<number> {
  const wasRunning = await engineStatus(file);
  await stopEngine(file);
  console.log(wasRunning ? `Stopped the server on ${file}.` : `No server is running on ${file}.`);
  return 0;
}
