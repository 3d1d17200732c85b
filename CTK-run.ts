#!/usr/bin/env node
import fs from 'node:fs';
import { createRequire } from 'node:module';
import { InvalidArgumentError, Option, program } from 'commander';
import { ConfigError, ListenError } from './ctk/index.ts';
import { Runner } from './runner/runner.ts';

function parsePort(text: string): number {
  if (!/^\d+$/.test(text) || Number(text) > 65535) throw new InvalidArgumentError('A port is a number up to 65535.');
  return Number(text);
}

function fail(message: string): never {
  console.error(`ctk-run: ${message}`);
  process.exit(1);
}

program
  .name('ctk-run')
  .description('Runs a CTK application behind the CTK web server, and reloads it when you edit it.')
  .version(createRequire(import.meta.url)('#package.json').version)
  .argument('<app>', 'the application: a TypeScript or JavaScript file that calls run()')
  .argument('[args...]', 'arguments for the application, after --')
  .option('-p, --port <port>', 'the port to open in a browser, on 127.0.0.1', parsePort, 9091)
  .option('-s, --scgi-port <port>', "the application's SCGI port, instead of the one that it gives run()", parsePort)
  .addOption(new Option('-d <dir>', "accepted for Cherokee's CTK-run, and ignored"))
  .showHelpAfterError()
  .parse();

const [file = '', ...args] = program.args;
const { port, scgiPort } = program.opts<{ port: number; scgiPort?: number }>();
if (!fs.statSync(file, { throwIfNoEntry: false })?.isFile()) fail(`There is no file named ${file}.`);

const runner = new Runner({ file: fs.realpathSync(file), args, port, scgiPort });
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) {
  process.on(signal, () => void runner.stop().then(() => process.exit(0)));
}

try {
  await runner.start();
} catch (error) {
  await runner.stop();
  if (error instanceof ListenError) fail(`${error.message} Give the application another with -s.`);
  if (error instanceof ConfigError) fail(`${error.problems[0]?.reason} Choose another with -p.`);
  throw error;
}
