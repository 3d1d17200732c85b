import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { packageId } from './description.ts';
import { PackageError } from './errors.ts';
import { lookAt } from './files.ts';

const TEMPLATES = path.join(createRequire(import.meta.url).resolve('#package.json'), '../packages/_starter');

function idFor(dir: string): string {
  const words = path
    .basename(path.resolve(dir))
    .toLowerCase()
    .match(/[a-z\d]+/g);
  return packageId.safeParse(words?.join('-')).data ?? 'my-app';
}

/** Writes a package that builds as it is, and returns the names of its files. If any is taken, writes nothing. */
export function startPackage(dir: string): string[] {
  if (lookAt(dir) && !fs.statSync(dir, { throwIfNoEntry: false })?.isDirectory()) {
    throw new PackageError(`${dir} is not a folder.`);
  }
  const taken = fs.readdirSync(TEMPLATES).filter((name) => lookAt(path.join(dir, name)));
  if (taken.length > 0) throw new PackageError(`Nothing was written, since ${dir} already has ${taken.join(', ')}.`);
  const names = fs
    .readdirSync(TEMPLATES, { recursive: true, encoding: 'utf8' })
    .filter((name) => lookAt(path.join(TEMPLATES, name))?.isFile());
  for (const name of names) {
    const text = fs.readFileSync(path.join(TEMPLATES, name), 'utf8').replaceAll('my-app', idFor(dir));
    fs.mkdirSync(path.dirname(path.join(dir, name)), { recursive: true });
    fs.writeFileSync(path.join(dir, name), text, { flag: 'wx' });
  }
  return names.sort();
}
