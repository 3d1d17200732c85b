import fs from 'node:fs';
import path from 'node:path';
import type { Description } from './description.ts';
import { measure } from './digest.ts';
import { PackageError } from './errors.ts';
import { describeSize, LIMITS } from './limits.ts';
import type { Picture } from './manifest.ts';

/** No SVG, since it can hold a script. */
const SIGNATURES: [Picture['type'], RegExp][] = [
  ['image/png', /^89504e470d0a1a0a/],
  ['image/jpeg', /^ffd8ff/],
  ['image/webp', /^52494646.{8}57454250/],
];

function loadPicture(dir: string, name: string): { picture: Picture; content: Buffer } {
  const file = path.join(dir, name);
  const stats = fs.statSync(file, { throwIfNoEntry: false });
  if (!stats?.isFile()) throw new PackageError(`There is no picture ${file}.`);
  if (stats.size > LIMITS.picture) {
    throw new PackageError(`${name} is larger than the limit of ${describeSize(LIMITS.picture)}.`);
  }
  const content = fs.readFileSync(file);
  const [type] = SIGNATURES.find(([, start]) => start.test(content.toString('hex', 0, 12))) ?? [];
  if (!type) throw new PackageError(`${name} is not a PNG, JPEG or WebP picture.`);
  return { picture: { name, type, ...measure(content) }, content };
}

export function loadPictures(dir: string, { software }: Description): ReturnType<typeof loadPicture>[] {
  const names = new Set([software.icon ?? [], software.screenshots].flat());
  return [...names].map((name) => loadPicture(dir, name));
}
