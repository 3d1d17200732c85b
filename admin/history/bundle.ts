// A configuration's files as one JSON document: the form of an export, and of a stored revision.
import { isUtf8 } from 'node:buffer';
import { createHash } from 'node:crypto';
import path from 'node:path';
import { type ConfigFile, z } from '../../ctk/index.ts';

const FORMAT = 'ctk-config';
const VERSION = 1;

const filePath = z
  .string()
  .max(4096)
  .refine((text) => !text.includes('\0') && path.resolve(text) === text);
const bundleSchema = z.object({
  format: z.literal(FORMAT),
  version: z.literal(VERSION),
  files: z
    .array(z.union([z.object({ path: filePath, text: z.string() }), z.object({ path: filePath, base64: z.base64() })]))
    .min(1)
    .max(100_001),
});

export function formatBundle(files: readonly ConfigFile[]): string {
  const written = files.map(({ path, bytes }) =>
    isUtf8(bytes) ? { path, text: bytes.toString() } : { path, base64: bytes.toString('base64') },
  );
  return `${JSON.stringify({ format: FORMAT, version: VERSION, files: written }, undefined, 2)}\n`;
}

/** Throws a `RangeError` that says what is wrong. */
export function parseBundle(text: string): ConfigFile[] {
  let json: { version?: number } | null;
  try {
    json = JSON.parse(text);
  } catch {
    throw new RangeError('The export is not valid JSON. It may have been cut short.');
  }
  if (Number(json?.version) > VERSION) throw new RangeError('The export was written by a newer version of CTK.');
  const { data, error } = bundleSchema.safeParse(json);
  if (!data) throw new RangeError(`This is not an export of CTK: its "${error.issues[0]?.path.join('.')}" is wrong.`);
  return data.files.map((file) => ({
    path: file.path,
    bytes: 'text' in file ? Buffer.from(file.text) : Buffer.from(file.base64, 'base64'),
  }));
}

/** A path as seen from the main file's folder, if it is inside that. */
export function shortPath(main: string, file: string): string {
  const folder = path.join(path.dirname(main), path.sep);
  return file.startsWith(folder) ? file.slice(folder.length) : file;
}

/** The same files, with the main one at `main` and those in its folder moved along. */
export function relocate(files: readonly ConfigFile[], main: string): ConfigFile[] {
  return files.map(({ path: file, bytes }, index) => ({
    path: index === 0 ? main : path.resolve(path.dirname(main), shortPath(files[0]?.path ?? main, file)),
    bytes,
  }));
}

/** Differs whenever any file does. */
export function digestOf(files: readonly ConfigFile[]): string {
  const hash = createHash('sha256');
  for (const [index, { path: file, bytes }] of files.entries()) {
    hash.update(`${index > 0 ? shortPath(files[0]?.path ?? '', file) : ''}\0${bytes.length}\0`).update(bytes);
  }
  return hash.digest('hex');
}
