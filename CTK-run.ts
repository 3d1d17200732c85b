#!/usr/bin/env node
import fs from 'node:fs';
import path from 'node:path';
import { InvalidArgumentError, Option, program } from 'commander';
import { ConfigError, ListenError } from './ctk/index.ts';
import { InitError, writeStarter } from './runner/init.ts';
import { manifest, PACKAGE_ROOT } from './runner/own-package.ts';
import { Runner, type RunnerOptions } from './runner/runner.ts';

function parsePort(text: string): number {
  if (!/^\d+$/.test(text) || Number(text) > 65535) throw new InvalidArgumentError('A port is a number up to 65535.');
  return Number(text);
}

function fail(message: string): never {
  console.error(`ctk-run: ${message}`);
  process.exit(1);
}

async function serve({ file, ...options }: RunnerOptions): Promise<void> {
  if (!fs.statSync(file, { throwIfNoEntry: false })?.isFile()) fail(`There is no file named ${file}.`);

  const runner = new Runner({ file: fs.realpathSync(file), ...options });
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
}

function init(folder: string): void {
  try {
    console.log(`Wrote ${writeStarter(folder).join(', ')}.\n\nNext, in ${path.resolve(folder)}:`);
    console.log('  npm install\n  npm start');
  } catch (error) {
    if (error instanceof InitError || (error instanceof Error && 'syscall' in error)) fail(error.message);
    throw error;
  }
}

const portOption = new Option('-p, --port <port>', 'the port to open in a browser, on 127.0.0.1')
  .argParser(parsePort)
  .default(9091);

program
  .name('ctk-run')
  .description('Runs a CTK application behind the CTK web server, and reloads it when you edit it.')
  .version(manifest.version)
  .showHelpAfterError()
  .argument('<app>', 'the application: a TypeScript or JavaScript file that calls run()')
  .argument('[args...]', 'arguments for the application, after --')
  .addOption(portOption)
  .option('-s, --scgi-port <port>', "the application's SCGI port, instead of the one that it gives run()", parsePort)
  .addOption(new Option('-d <dir>', "accepted for Cherokee's CTK-run, and ignored"))
  .action((file: string, args: string[], { port, scgiPort }: { port: number; scgiPort?: number }) =>
    serve({ file, args, port, scgiPort }),
  );

program
  .command('init')
  .description('writes a starter project with types and a test, and never overwrites a file')
  .argument('[dir]', 'where to write it', '.')
  .action(init);

program
  .command('gallery')
  .description('shows every widget live beside its source')
  .addOption(portOption)
  .action(() => {
    // The main command takes -p wherever it stands.
    const { port } = program.opts<{ port: number }>();
    const file = path.join(PACKAGE_ROOT, 'examples/gallery/app.ts');
    return serve({ file, title: 'the gallery', args: [], port, scgiPort: 0 });
  });

await program.parseAsync();
