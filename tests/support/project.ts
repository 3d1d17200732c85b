import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { ROOT } from './commands.ts';
import { tempDir } from './files.ts';

const compilerOptions = {
  strict: true,
  noEmit: true,
  module: 'nodenext',
  types: ['node'],
  skipLibCheck: true,
  allowImportingTsExtensions: true,
};

/** A user's project with these files, in which the built package is installed. */
export function userProject(files) {
  const settings = { 'package.json': '{ "type": "module" }', 'tsconfig.json': JSON.stringify({ compilerOptions }) };
  const folder = tempDir({ ...files, ...settings, 'node_modules/': '' });
  fs.symlinkSync(ROOT, `${folder}/node_modules/ctk-run`);
  for (const name of ['fastify', '@types', 'tsx'])
    fs.symlinkSync(`${ROOT}node_modules/${name}`, `${folder}/node_modules/${name}`);
  return folder;
}

export function typeCheck(folder) {
  const compiler = `${ROOT}node_modules/typescript/bin/tsc`;
  const { stdout, status } = spawnSync(process.execPath, [compiler, '-p', '.'], { cwd: folder, encoding: 'utf8' });
  return { stdout, status };
}
