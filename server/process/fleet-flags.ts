import os from 'node:os';
import path from 'node:path';
import { type Command, Option } from 'commander';
import type { NodeOptions } from '../fleet/member.ts';
import { takeFleetOptions, URL_VARIABLE } from '../fleet/settings.ts';

export interface FleetFlags {
  config: string;
  documentroot?: string;
  printServerInfo?: boolean;
  fleet?: string;
  fleetKeyFile?: string;
  fleetDir?: string;
  nodeName?: string;
}

const FLAGS = {
  '--fleet <url>': `serve what the admin publishes in this Redis (or set ${URL_VARIABLE})`,
  '--fleet-key-file <file>': "the fleet's key (or set CTK_FLEET_KEY)",
  '--fleet-dir <dir>': 'where the node keeps its last good revision (default: FILE.fleet)',
  '--node-name <name>': "its name in the fleet (default: the machine's)",
};

export function addFleetFlags(program: Command): void {
  for (const [flag, help] of Object.entries(FLAGS)) program.addOption(new Option(flag, help).conflicts('documentroot'));
}

/** Undefined for a server that is alone. Either way, no child process will find the fleet's secrets. */
export function readNodeFlags(flags: FleetFlags): NodeOptions | undefined {
  const { config, fleet: url, fleetKeyFile: keyFile, fleetDir, nodeName } = flags;
  if (flags.documentroot !== undefined || flags.printServerInfo) delete process.env[URL_VARIABLE];
  const options = takeFleetOptions({ url, keyFile });
  if (!options) {
    if ((fleetDir ?? nodeName) === undefined) return undefined;
    throw new Error(`--node-name and --fleet-dir go with --fleet, or ${URL_VARIABLE}.`);
  }
  const name = nodeName ?? os.hostname();
  if (!/^\w[\w.-]{0,99}$/.test(name)) {
    throw new Error("A node's name has up to 100 letters, digits, dots, dashes and underscores. Give --node-name.");
  }
  // Every user can read a command line, and so can every CGI program.
  if (url) process.title = ['ctk-server', ...process.argv.slice(2).map((arg) => arg.replace(url, 'URL'))].join(' ');
  return { ...options, name, folder: path.resolve(fleetDir ?? `${config}.fleet`) };
}
