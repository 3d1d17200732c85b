// `ctk-run init`: writes the starter project.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { manifest, PACKAGE_ROOT } from './own-package.ts';

/** A failure that the user can mend, and that needs no trace. */
export class InitError extends Error {}

const TEMPLATES = path.join(PACKAGE_ROOT, 'runner/starter');
const TARBALL = `vendor/${manifest.name}-${manifest.version}.tgz`;

/** Writes the project, and returns the names of its files. If any of them is taken, writes nothing. */
export function writeStarter(folder: string): string[] {
  const files = new Map<string, string | Buffer>([['package.json', projectManifest(folder)]]);
  for (const name of fs.readdirSync(TEMPLATES)) {
    // npm leaves a file named .gitignore out of a package.
    files.set(name === 'gitignore' ? '.gitignore' : name, fs.readFileSync(path.join(TEMPLATES, name)));
  }
  refuseClashes(folder, [...files.keys(), TARBALL]);
  files.set(TARBALL, packSelf());
  fs.mkdirSync(path.join(folder, path.dirname(TARBALL)), { recursive: true });
  for (const [name, content] of files) fs.writeFileSync(path.join(folder, name), content, { flag: 'wx' });
  return [...files.keys()];
}

function refuseClashes(folder: string, names: readonly string[]): void {
  const isTaken = (name: string): boolean => Boolean(fs.lstatSync(path.join(folder, name), { throwIfNoEntry: false }));
  const isNoFolder = (name: string): boolean =>
    isTaken(name) && !fs.statSync(path.join(folder, name), { throwIfNoEntry: false })?.isDirectory();
  if (isNoFolder('.')) throw new InitError(`${folder} is not a folder.`);
  const clashes = names.flatMap((name) => {
    if (isNoFolder(path.dirname(name))) return path.dirname(name);
    return isTaken(name) ? name : [];
  });
  if (clashes.length > 0) {
    throw new InitError(`Nothing was written, since ${path.resolve(folder)} already has ${clashes.join(', ')}.`);
  }
}

function projectManifest(folder: string): string {
  const versions = { ...manifest.dependencies, ...manifest.devDependencies };
  const words = path
    .basename(path.resolve(folder))
    .toLowerCase()
    .match(/[a-z\d]+/g);
  const name = words?.join('-');
  const project = {
    name: name && name !== manifest.name ? name : 'ctk-app',
    private: true,
    type: 'module',
    engines: manifest.engines,
    scripts: { start: 'ctk-run main.ts', test: 'node --import tsx --test *.test.ts', typecheck: 'tsc' },
    dependencies: { [manifest.name]: `file:${TARBALL}`, tsx: versions.tsx },
    devDependencies: { '@types/node': versions['@types/node'], typescript: versions.typescript },
  };
  return `${JSON.stringify(project, null, 2)}\n`;
}

/**
 * This package as a tarball. A path to where it runs from would break on another machine, or when npx clears its cache.
 * A copy without scripts is packed, since npm would run the build, whose sources an installed package lacks.
 */
function packSelf(): Buffer {
  const copy = fs.mkdtempSync(path.join(os.tmpdir(), 'ctk-init-'));
  try {
    for (const name of [...manifest.files, 'README.md', 'LICENSE']) {
      fs.cpSync(path.join(PACKAGE_ROOT, name), path.join(copy, name), { recursive: true, dereference: true });
    }
    fs.writeFileSync(path.join(copy, 'package.json'), JSON.stringify({ ...manifest, scripts: undefined }, null, 2));
    const args = ['pack', copy, '--pack-destination', copy, '--offline', '--no-update-notifier', '--loglevel=error'];
    const { status, error, stderr } = spawnSync('npm', args, { cwd: copy, encoding: 'utf8' });
    if (status !== 0) throw new InitError(`Nothing was written, since npm pack failed: ${error?.message ?? stderr}`);
    return fs.readFileSync(path.join(copy, path.basename(TARBALL)));
  } finally {
    fs.rmSync(copy, { recursive: true, force: true });
  }
}
