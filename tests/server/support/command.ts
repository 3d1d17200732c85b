// These run the built command, so they need `npm run build` first.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { configText, newPlace } from './site.ts';

export const COMMAND = createRequire(import.meta.url).resolve('#dist/server/cli.js');

/** Starts `ctk-server`, and stops it when the test ends. `ended` resolves to its exit code and output. */
export function launch(args, { maxOpenFiles, maxFileBlocks, ...options } = {}) {
  const limit =
    (maxOpenFiles ? `ulimit -n ${maxOpenFiles}; ` : '') + (maxFileBlocks ? `ulimit -f ${maxFileBlocks}; ` : '');
  const child = spawn('/bin/sh', ['-c', `${limit}exec "$@"`, 'sh', process.execPath, COMMAND, ...args], options);
  let output = '';
  for (const stream of [child.stdout, child.stderr]) {
    stream.setEncoding('utf8').on('data', (text) => {
      output += text;
    });
  }
  const ended = once(child, 'close').then(([code]) => ({ code, output }));
  onTestFinished(async () => {
    child.kill();
    await ended;
  });
  const serving = () => expect.poll(() => output, { timeout: 45_000 }).toContain('is serving');
  return { child, ended, serving, output: () => output, workers: () => childrenOf(child.pid) };
}

export const run = (args, options) => launch(args, options).ended;

/** A folder with a cherokee.conf in it, which `write` replaces. */
export async function newConfigFile({ config, files } = {}) {
  const place = await newPlace(files);
  const file = path.join(place.root, 'cherokee.conf');
  const write = (lines) => fs.writeFileSync(file, configText(place, lines));
  write(config);
  return { ...place, file, write };
}

export async function startServer(site, options) {
  const place = await newConfigFile(site);
  const server = launch(['-C', place.file], options);
  await server.serving();
  return { ...place, ...server };
}

function processes() {
  const lines = execFileSync('ps', ['-A', '-o', 'pid=,ppid=,stat='], { encoding: 'utf8' }).trim().split('\n');
  return lines.map((line) => line.trim().split(/\s+/)).filter(([, , state]) => !state.startsWith('Z'));
}

export const childrenOf = (parent) =>
  processes().flatMap(([pid, ppid]) => (Number(ppid) === parent ? Number(pid) : []));
