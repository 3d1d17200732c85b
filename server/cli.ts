#!/usr/bin/env node
import { Command, InvalidArgumentError, Option } from 'commander';
import { addExplainCommand } from './explain/command.ts';
import type { NodeOptions } from './fleet/member.ts';
import { addLintCommand } from './lint/command.ts';
import { addFleetFlags, type FleetFlags, readNodeFlags } from './process/fleet-flags.ts';
import type { Supervisor } from './process/supervisor.ts';
import { describeError } from './system-error.ts';
import { PRODUCT, VERSION } from './version.ts';

interface Flags extends FleetFlags {
  config: string;
  test?: boolean;
  detach?: boolean;
  printServerInfo?: boolean;
  skipHostChecks?: boolean;
  documentroot?: string;
  port?: number;
  watch?: boolean;
}

const DEFAULT_CONFIG = '/etc/cherokee/cherokee.conf';
const DEFAULT_PORT = 80;

// Node opens its inspector on an unhandled USR1, so the engine is loaded only after this line.
process.on('SIGUSR1', () => {});
// A closed terminal or pipe must not take the server down.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});
const loadCommands = () => import('./process/commands.ts');

function parsePort(text: string): number {
  if (/^\d+$/.test(text) && Number(text) >= 1 && Number(text) <= 65535) return Number(text);
  throw new InvalidArgumentError('A port is a number from 1 to 65535.');
}

async function run({ config, documentroot, port = DEFAULT_PORT, watch }: Flags, node?: NodeOptions): Promise<void> {
  const starting = loadCommands().then(({ superviseDirectory, superviseFile }) =>
    documentroot === undefined ? superviseFile(config, { watch, node }) : superviseDirectory(documentroot, port),
  );
  const on = (signals: NodeJS.Signals[], act: (supervisor: Supervisor) => unknown): void => {
    for (const signal of signals) process.on(signal, () => starting.then(act, () => {}));
  };
  on(['SIGHUP', 'SIGUSR1'], (supervisor) => supervisor.reload());
  on(['SIGUSR2'], (supervisor) => supervisor.reopenLogs());
  on(['SIGINT', 'SIGTERM'], (supervisor) => supervisor.stop());
  await starting;
}

async function detach(
  { config, documentroot, port = DEFAULT_PORT, watch }: Flags,
  node?: NodeOptions,
): Promise<number> {
  const { detachDirectory, detachFile } = await loadCommands();
  return documentroot === undefined ? detachFile(config, { watch, node }) : detachDirectory(documentroot, port);
}

/** Of the server's own options, its commands take only the file. */
function listInheritedOptions({ parent }: Command): Option[] {
  return parent?.options.filter(({ short }) => short === '-C') ?? [];
}

const program = new Command('ctk-server')
  .description('A web server that runs cherokee.conf.')
  .version(`${PRODUCT} ${VERSION}`, '-V, --version', 'print the version')
  .helpOption('-h, --help', 'print this help')
  .helpCommand(false)
  .configureHelp({ visibleGlobalOptions: listInheritedOptions, showGlobalOptions: true })
  .option('-C, --config <file>', 'the configuration file', DEFAULT_CONFIG)
  .option('-d, --detach', 'serve in the background; exit once it has started, or failed to')
  .addOption(new Option('--watch', 'reload when the file or its includes change').conflicts(['documentroot', 'test']))
  .option('-i, --print-server-info', 'print versions and modules, and exit')
  .option('-t, --test', 'check the configuration, and exit')
  .option('--skip-host-checks', 'with -t: do not look for directories, logs and names on this machine')
  .addOption(new Option('-r, --documentroot <dir>', 'serve a directory, with no file').conflicts(['config', 'test']))
  .option('-p, --port <port>', 'with -r: the port to listen on (default: 80)', parsePort)
  .allowExcessArguments()
  .action(async (flags: Flags) => {
    if (program.args.length > 0) program.error(`error: unknown command '${program.args[0]}'; see ctk-server --help`);
    if (flags.port && flags.documentroot === undefined)
      program.error('error: -p goes with -r; a file sets its own ports');
    if (flags.skipHostChecks && !flags.test) program.error('error: --skip-host-checks goes with -t');
    const node = readNodeFlags(flags);
    if (flags.printServerInfo) process.exitCode = (await loadCommands()).printServerInfo(DEFAULT_CONFIG);
    else if (flags.test)
      process.exitCode = await (await loadCommands()).test(flags.config, !flags.skipHostChecks, node);
    else if (flags.detach) process.exitCode = await detach(flags, node);
    else await run(flags, node);
  });

addFleetFlags(program);

// Cherokee's internal flags, which an old init script may still pass. They have no effect.
for (const flag of ['-a', '-s', '-v']) program.addOption(new Option(flag).hideHelp());

const FILE_COMMANDS = [
  ['reload', 'make the running server read its file again'],
  ['status', 'describe the running server'],
  ['stop', 'stop the running server, letting open requests finish'],
  ['upgrade', 'print the file in the current form'],
] as const;

for (const [name, description] of FILE_COMMANDS) {
  program
    .command(name)
    .description(description)
    .allowExcessArguments(false)
    .action(async () => {
      const { config, ...others } = program.opts<Flags>();
      if (Object.keys(others).length > 0) program.error(`error: ${name} takes only -C`);
      process.exitCode = await (await loadCommands())[name](config);
    });
}

addExplainCommand(program);
addLintCommand(program);

program.parseAsync().catch((error) => {
  console.error(`error: ${describeError(error)}`);
  process.exitCode = 1;
});
