#!/usr/bin/env node
import { createRequire } from 'node:module';
import path from 'node:path';
import { InvalidArgumentError, Option, program } from 'commander';
import { type Address, ConfigError, describeProblem } from '../ctk/index.ts';
import { engineStatus, Fleet, startEngine, stopEngine, takeFleetOptions } from '../server/index.ts';
import { isLoopback } from './access/hosts.ts';
import { TotpStore, TotpStoreError } from './access/totp-store.ts';
import { createStarter, PROFILES, type Profile } from './changes/starter.ts';
import { describeFault } from './fleet/faults.ts';
import { addPackageCommands } from './installer/package/cli.ts';
import type { RunningAdmin } from './start.ts';
import { httpUrl } from './urls.ts';

interface Flags {
  target: string;
  port: number;
  bind: string;
  unsecure?: boolean;
  scgi?: Address;
  allowHost?: string[];
  stopEngine?: boolean;
  profile?: Profile;
  resetTotp?: boolean;
  fleet?: string;
  fleetKeyFile?: string;
}

function parsePort(text: string): number {
  const port = /^\d+$/.test(text) ? Number(text) : 0;
  if (port < 1 || port > 65535) throw new InvalidArgumentError('A port is a number from 1 to 65535.');
  return port;
}

function parseAddress(text: string): Address {
  if (text.includes('/')) return { unixSocket: path.resolve(text) };
  const colon = text.lastIndexOf(':');
  const host = text.slice(0, Math.max(colon, 0)).replace(/^\[|\]$/g, '');
  return { host: host || '127.0.0.1', port: parsePort(text.slice(colon + 1)) };
}

function fail(error: unknown): never {
  const reasons =
    error instanceof ConfigError && error.problems.map(({ file, reason }) => (file ? `${file}: ${reason}` : reason));
  console.error(`ctk-admin: ${reasons ? reasons.join('\n') : (error as Error).message}`);
  if (error instanceof TotpStoreError) console.error('Repair it, or turn the second factor off with --reset-totp.');
  process.exit(1);
}

function describeAccess({ url, password, loginPath }: RunningAdmin, flags: Flags): string[] {
  const isOwnPassword = password === process.env.CTK_ADMIN_PASSWORD;
  const place =
    flags.scgi && ('unixSocket' in flags.scgi ? flags.scgi.unixSocket : `${flags.scgi.host}:${flags.scgi.port}`);
  const lines = [`Admin:     ${url ?? `SCGI on ${place}`}`];
  if (!password) return [...lines, 'Login:     off; every user of this machine can edit the configuration'];
  lines.push('User:      admin', `Password:  ${isOwnPassword ? 'the one in CTK_ADMIN_PASSWORD' : password}`);
  if (!loginPath) lines.push('Code:      from your authenticator app');
  // Where the password is kept out of the output, so is a link that is as good as one.
  if (loginPath && !isOwnPassword) lines.push(`Log in:    ${url?.slice(0, -1) ?? ''}${loginPath} (works once)`);
  if (url && !isLoopback(flags.bind))
    lines.push('Warning:   this is plain HTTP; others on the network can read the password');
  return lines;
}

async function ensureEngine(file: string): Promise<string> {
  const start = (await engineStatus(file)) ? undefined : await startEngine(file);
  const status = await engineStatus(file);
  if (status) return `Site:      ${status.addresses.map(httpUrl).join(' ')}`;
  return [
    'The web server did not start. Correct this in the admin:',
    ...(start?.problems ?? []).map(describeProblem),
  ].join('\n');
}

async function lookAtFleet(fleet: Fleet): Promise<string> {
  const state = await fleet.nodes().then(
    (nodes) => {
      const serving = nodes.filter(({ state }) => state === 'serving');
      return `${fleet.link.redis.address.name}, with ${serving.length} of ${nodes.length} nodes serving`;
    },
    (error) => `${describeFault(error)} Nothing can be rolled out until that is mended.`,
  );
  fleet.close();
  return `Fleet:     ${state}`;
}

/** Every user can read a command line, and Redis's URL holds its password. */
function hideFromProcessList(url: string): void {
  process.title = ['ctk-admin', ...process.argv.slice(2).map((arg) => arg.replace(url, 'URL'))].join(' ');
}

function resetTotp(file: string): void {
  const store = new TotpStore(file);
  if (!store.remove()) throw new Error(`There is no ${store.path}. Name the configuration with -C.`);
  console.log(`Removed ${store.path}. The second factor is off, unless CTK_ADMIN_TOTP gives the admin a key.`);
}

async function main(flags: Flags): Promise<void> {
  const file = path.resolve(flags.target);
  if (flags.resetTotp) return resetTotp(file);
  const fleet = takeFleetOptions({ url: flags.fleet, keyFile: flags.fleetKeyFile });
  if (flags.fleet) hideFromProcessList(flags.fleet);
  if (fleet && flags.stopEngine)
    throw new Error('--stop-engine does not go with a fleet: stop each node on its machine.');
  // First, so that a bad URL or key leaves no starter behind.
  const fleetReport = fleet && lookAtFleet(new Fleet(fleet));
  if (createStarter(file, flags.profile)) console.log(`Created ${file} with a starter site.`);
  const password = flags.unsecure ? false : process.env.CTK_ADMIN_PASSWORD || undefined;
  const { port, bind, scgi, allowHost: hosts } = flags;
  const token = process.env.CTK_ADMIN_TOKEN || undefined;
  const totp = process.env.CTK_ADMIN_TOTP;
  // The web server, and the programs that it starts, would inherit it.
  delete process.env.CTK_ADMIN_TOTP;
  const onHalt = (): void => void process.emit('SIGTERM');
  // Not at the top, since the `package` commands need none of it.
  const { startAdmin } = await import('./start.ts');
  const admin = await startAdmin({ file, port, bind, scgi, hosts, password, totp, token, fleet, onHalt });
  const engineReport = fleetReport ?? ensureEngine(file);

  const leave = async (): Promise<void> => {
    await Promise.all([admin.close(), engineReport]);
    if (flags.stopEngine) await stopEngine(file);
    else if (!fleet && (await engineStatus(file)))
      console.log(`\nThe web server keeps running. To stop it: ctk-server stop -C ${file}`);
    process.exit(0);
  };
  // One Ctrl-C can arrive twice: from the terminal, and from npm.
  const signalled = new Promise((resolve) => {
    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, resolve);
  });
  signalled.then(leave).catch(fail);
  console.log([await engineReport, ...describeAccess(admin, flags)].join('\n'));
}

program
  .name('ctk-admin')
  .description('Edits a cherokee.conf in the browser, and applies it to the running web server.')
  .version(createRequire(import.meta.url)('#package.json').version)
  .option('-C, --target <file>', 'the configuration to edit; a starter is created if it is missing', 'cherokee.conf')
  .option('-p, --port <port>', "the admin's port", parsePort, 9090)
  .addOption(
    new Option('-b, --bind [ip]', "the admin's address; alone, every address").default('127.0.0.1').preset('0.0.0.0'),
  )
  .option('-u, --unsecure', 'no login; allowed on loopback only')
  .addOption(
    new Option('--scgi <address>', 'listen for SCGI only, on PORT, HOST:PORT or the path of a socket')
      .argParser(parseAddress)
      .conflicts(['port', 'bind']),
  )
  .option('--allow-host <names...>', 'more host names that the admin answers to')
  .addOption(
    new Option('--profile <name>', 'the kind of starter, if the file is missing').choices(Object.keys(PROFILES)),
  )
  .option('--stop-engine', 'stop the web server when the admin ends')
  .option('--fleet <url>', 'roll out to the nodes on this Redis, and start no web server; also CTK_FLEET_URL')
  .option('--fleet-key-file <file>', "the fleet's key, in place of CTK_FLEET_KEY")
  .option('--reset-totp', 'turn the second factor off, as after losing the phone, and exit')
  .addHelpText(
    'after',
    `
Environment:
  CTK_ADMIN_PASSWORD       the password, in place of a random one
  CTK_ADMIN_TOTP           a Base32 key for the second factor
  CTK_ADMIN_TOKEN          turns the API on, with this bearer token`,
  )
  .enablePositionalOptions()
  .showHelpAfterError()
  .action(main);
addPackageCommands(program);
for (const flag of ['-d <dir>', '-t', '-i', '-T <threads>', '-x']) {
  // Cherokee's flags, which have nothing to do here.
  program.addOption(new Option(flag).hideHelp());
}

await program.parseAsync().catch(fail);
