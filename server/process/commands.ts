// What each form of `ctk-server` does. Each returns the exit code, except that a running server exits by itself.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { Config, ConfigError, type ConfigProblem, describeProblem } from '../../ctk/config/index.ts';
import { type CertificateReport, engineCertificates } from '../certificates/index.ts';
import { checkConfig } from '../config/check.ts';
import { upgradeConfig } from '../config/dialects/index.ts';
import { hasError } from '../config/faults.ts';
import type { NodeOptions } from '../fleet/member.ts';
import { KEY_VARIABLE, URL_VARIABLE } from '../fleet/settings.ts';
import type { Address } from '../http/listeners.ts';
import type { ReloadResult } from '../loader.ts';
import { printProblems } from '../logs/streams.ts';
import { MODULES } from '../modules/registry.ts';
import { PRODUCT, VERSION } from '../version.ts';
import { ConfigWatcher } from './config-watcher.ts';
import type { EngineStatus } from './control.ts';
import { engineStatus, OUTPUT_VARIABLE, reloadEngine, spawnEngine, stopEngine } from './manage.ts';
import type { Membership, NodeStatus } from './membership.ts';
import { Supervisor } from './supervisor.ts';

/** The exit code of `status` for a stopped service, by the convention of init scripts. */
const NOT_RUNNING = 3;

function printStartProblems({ problems }: ReloadResult): void {
  // A configuration made from flags has no lines to point at.
  printProblems(problems.map((problem) => (problem.file ? problem : { ...problem, key: '', line: undefined })));
}

function describeAddresses(addresses: Address[]): string {
  const describe = ({ host, port, tls, path: socket }: Address): string =>
    socket ? `unix:${socket}` : `${tls ? 'https' : 'http'}://${host.includes(':') ? `[${host}]` : host}:${port}/`;
  return addresses.map(describe).join(', ');
}

export interface FileOptions {
  /** Reload when the file or one that it includes changes. */
  watch?: boolean;
  /** Follow a fleet. The file then holds only what differs on this machine, and may be missing. */
  node?: NodeOptions;
}

export async function superviseFile(file: string, { watch, node }: FileOptions = {}): Promise<Supervisor> {
  const [absolute, options] = [path.resolve(file), { optional: node !== undefined }];
  const watcher = watch ? new ConfigWatcher(absolute, options) : undefined;
  const read = watcher?.read ?? (() => Config.load(absolute, options));
  const supervisor = launch(absolute, read, node && new (await import('../fleet/member.ts')).Member(node, read));
  watcher?.start(() => supervisor.reload());
  return supervisor;
}

function requireDirectory(directory: string): void {
  if (!fs.statSync(directory, { throwIfNoEntry: false })?.isDirectory())
    throw new Error(`${directory} is not a directory.`);
}

export function superviseDirectory(directory: string, port: number): Supervisor {
  requireDirectory(directory);
  const config = new Config()
    .set('server!bind!1!port', port)
    .set('vserver!1!nick', 'default')
    .set('vserver!1!document_root', path.resolve(directory))
    .set('vserver!1!directory_index', 'index.html')
    .set('vserver!1!rule!1!match', 'default')
    .set('vserver!1!rule!1!handler', 'common');
  return launch(undefined, () => config);
}

function launch(file: string | undefined, readConfig: () => Config, fleet?: Membership): Supervisor {
  const output = process.env[OUTPUT_VARIABLE];
  delete process.env[OUTPUT_VARIABLE];
  const isParentWaiting = output !== undefined;
  const supervisor = new Supervisor({ file, readConfig, output, fleet });
  const report = async (): Promise<void> => {
    const result = await supervisor.start();
    printStartProblems(result);
    if (result.ok) console.log(`${PRODUCT} ${VERSION} ${describeStart(supervisor.status())}`);
    if (isParentWaiting) process.send?.(result, undefined, undefined, () => {});
    if (!result.ok) await supervisor.stop(1);
  };
  void report();
  return supervisor;
}

function describeStart({ addresses, node }: EngineStatus): string {
  if (!node) return `is serving ${describeAddresses(addresses)}`;
  const place = `as node ${node.name} of the fleet at ${node.redis}`;
  if (node.revision === undefined) return `is waiting for a revision that it can serve, ${place}.`;
  return `is serving ${describeAddresses(addresses)} on revision ${node.revision}, ${place}.`;
}

export async function detachFile(file: string, { watch, node }: FileOptions): Promise<number> {
  const args = ['-C', path.resolve(file), ...(watch ? ['--watch'] : [])];
  if (node) {
    // A bad URL or key is reported here, and not only in the server's log.
    new (await import('../fleet/link.ts')).FleetLink(node).close();
    args.push(`--node-name=${node.name}`, `--fleet-dir=${node.folder}`);
  }
  const result = await spawnEngine(args, file, node && { [URL_VARIABLE]: node.url, [KEY_VARIABLE]: node.key });
  printStartProblems(result);
  return result.ok ? status(file) : 1;
}

export async function detachDirectory(directory: string, port: number): Promise<number> {
  requireDirectory(directory);
  const result = await spawnEngine(['-r', path.resolve(directory), '-p', String(port)], undefined);
  printStartProblems(result);
  if (result.ok)
    console.log(`${PRODUCT} ${VERSION} is serving ${directory} on port ${port}, as process ${result.pid}.`);
  return result.ok ? 0 : 1;
}

export function printServerInfo(defaultFile: string): number {
  console.log(`${PRODUCT} ${VERSION}
  Node:          ${process.versions.node}
  OpenSSL:       ${process.versions.openssl}
  System:        ${process.platform} ${process.arch}, ${os.availableParallelism()} cores
  Configuration: ${defaultFile}
Modules`);
  for (const [kind, modules] of Object.entries(MODULES)) {
    console.log(`  ${`${kind}:`.padEnd(15)}${modules.map(({ name }) => name).join(' ')}`);
  }
  return 0;
}

export async function test(file: string, hostChecks: boolean, node?: NodeOptions): Promise<number> {
  let problems: readonly ConfigProblem[];
  try {
    problems = node
      ? await (await import('../fleet/node-check.ts')).checkNode(file, node, hostChecks)
      : await checkConfig(Config.load(file), { hostChecks });
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error;
    problems = error.problems;
  }
  printProblems(problems);
  console.log(`Test on ${file}: ${hasError(problems) ? 'Failed' : 'OK'}`);
  return hasError(problems) ? 1 : 0;
}

/** Prints the file in the current form, in its own encoding. The file itself is not touched. */
export async function upgrade(file: string): Promise<number> {
  const config = Config.load(file);
  printProblems(config.problems);
  if (hasError(config.problems)) return 1;
  const fromIncludes = (): string =>
    config
      .entries()
      .filter(([key]) => config.locate(key).file !== config.file)
      .sort()
      .join('\n');
  const before = fromIncludes();
  for (const { key, reason } of upgradeConfig(config)) console.error(`${key}: ${reason}`);
  if (fromIncludes() === before) {
    process.stdout.write(config.toBytes());
    return 0;
  }
  console.error('Included files change too, so this is the whole configuration as one file, without comments.');
  for (const [key, value] of config.entries()) console.log(`${key} = ${value}`);
  return 0;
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
  Addresses: ${describeAddresses(engine.addresses) || 'none'}
  Started:   ${engine.startedAt}
  Loaded:    ${engine.loadedAt}`);
  if (engine.output) console.log(`  Output:    ${engine.output}`);
  if (engine.node) console.log(describeNode(engine.node).join('\n  '));
  const { certificates = [] } = (await engineCertificates(file)) ?? {};
  if (certificates.length > 0) console.log(['Certificates', ...certificates.flatMap(describeCertificate)].join('\n  '));
  return 0;
}

function describeNode({ name, redis, fault, revision, refusal, ownKeys }: NodeStatus): string[] {
  const problems = refusal?.problems.flatMap((problem) => describeProblem(problem).split('\n')) ?? [];
  return [
    'Fleet',
    `Node:      ${name}`,
    `Redis:     ${redis}${fault ? ` is away: ${fault}` : ''}`,
    `Revision:  ${revision ?? 'none yet; it is waiting for one'}`,
    `Own keys:  ${ownKeys}`,
    ...(refusal ? [`Refused:   revision ${refusal.number}`, ...problems.map((line) => `  ${line}`)] : []),
  ];
}

function describeCertificate({ names, sites, issuer, expiresAt, failure }: CertificateReport): string[] {
  const state = expiresAt ? `until ${new Date(expiresAt).toISOString()}, from ${issuer}` : 'none yet';
  const line = `${(names.length > 0 ? names : sites).join(', ')}: ${state}`;
  return failure ? [line, `  Failed: ${failure.reason}`, `  Fix: ${failure.advice}`] : [line];
}

export async function stop(file: string): Promise<number> {
  const wasRunning = await engineStatus(file);
  await stopEngine(file);
  console.log(wasRunning ? `Stopped the server on ${file}.` : `No server is running on ${file}.`);
  return 0;
}
