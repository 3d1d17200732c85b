import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { pipeline } from 'node:stream/promises';

/** Writes `file` whole or not at all: a reader never meets a part, and a failure keeps what was there. */
export async function replaceFile(
  file: string,
  content: Iterable<Uint8Array> | AsyncIterable<Uint8Array>,
): Promise<void> {
  await fs.promises.mkdir(path.dirname(file), { recursive: true });
  const partial = path.join(path.dirname(file), `.${randomBytes(8).toString('hex')}.partial`);
  const handle = await fs.promises.open(partial, 'wx');
  try {
    await pipeline(content, handle.createWriteStream({ flush: true }));
    await fs.promises.rename(partial, file);
  } finally {
    await handle.close();
    await fs.promises.rm(partial, { force: true });
  }
}

/** Whether `file` is `folder` or is under it, by their names alone. */
export function liesIn(folder: string, file: string): boolean {
  return path.relative(folder, file).split(path.sep)[0] !== '..';
}

/** What is at `file`, without following a link there. */
export function lookAt(file: string): fs.Stats | undefined {
  try {
    return fs.lstatSync(file);
  } catch (error) {
    if (['ENOENT', 'ENOTDIR'].includes((error as NodeJS.ErrnoException).code ?? '')) return undefined;
    throw error;
  }
}

/** `name` and everything under it, as paths from `root`, in a fixed order. Links are not followed. */
export function listTree(root: string, name: string): string[] {
  const file = path.join(root, name);
  if (!lookAt(file)?.isDirectory()) return [name];
  const children = fs.readdirSync(file).sort();
  return [name, ...children.flatMap((child) => listTree(root, path.join(name, child)))];
}
