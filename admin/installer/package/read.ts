import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { buffer } from 'node:stream/consumers';
import { unseal } from './envelope.ts';
import { PackageError, quote } from './errors.ts';
import type { Signer } from './keys.ts';
import { describeSize, LIMITS } from './limits.ts';
import { type Manifest, manifestSchema, type Section, sectionsOf } from './manifest.ts';

export interface CheckedPackage {
  file: string;
  /** Of the whole file, as an index lists it. */
  sha256: string;
  size: number;
  manifest: Manifest;
  /** Whose key signed it. Whether to trust that key is for the caller to decide. */
  signer: Signer | undefined;
}

type Layout = Pick<CheckedPackage, 'file' | 'size' | 'manifest'>;

const totalSize = (sections: Section[]): number => sections.reduce((sum, { size }) => sum + size, 0);

/** A section's bytes. It throws after the last of them if they are not what the manifest says. */
export async function* streamSection({ file, size, manifest }: Layout, section: Section): AsyncGenerator<Buffer> {
  const sections = sectionsOf(manifest);
  const start = size - totalSize(sections.slice(sections.indexOf(section)));
  const hash = createHash('sha256');
  if (section.size > 0) {
    for await (const chunk of fs.createReadStream(file, { start, end: start + section.size - 1 })) {
      hash.update(chunk);
      yield chunk;
    }
  }
  if (hash.digest('hex') !== section.sha256) {
    throw new PackageError('The package is damaged or was changed: its contents do not match their checksum.');
  }
}

export function readSection(checked: Layout, section: Section): Promise<Buffer> {
  return buffer(streamSection(checked, section));
}

async function readHead(file: string): Promise<{ head: Buffer; size: number }> {
  const stats = await fs.promises.stat(file).catch(() => undefined);
  if (!stats?.isFile()) throw new PackageError(`There is no package at ${file}.`);
  if (stats.size > LIMITS.archive) {
    throw new PackageError(`The package is larger than the limit of ${describeSize(LIMITS.archive)}.`);
  }
  return { head: await buffer(fs.createReadStream(file, { end: LIMITS.manifest - 1 })), size: stats.size };
}

/** Checks a `.ctkpkg`'s format, signature and checksums. None of its code runs. */
export async function readPackage(file: string): Promise<CheckedPackage> {
  const { head, size } = await readHead(file);
  const { document: manifest, signer, length } = unseal(manifestSchema, head, { subject: 'The file', noun: 'package' });
  const sections = sectionsOf(manifest);
  const expected = length + totalSize(sections);
  if (size !== expected) throw new PackageError(`The package is damaged: it has ${size} bytes, not ${expected}.`);
  const hash = createHash('sha256').update(head.subarray(0, length));
  for (const section of sections) {
    for await (const chunk of streamSection({ file, size, manifest }, section)) hash.update(chunk);
  }
  return { file, sha256: hash.digest('hex'), size, manifest, signer };
}

/** The icon or a screenshot, by the name that the description gives it. Its type is in `manifest.pictures`. */
export async function readPicture(checked: CheckedPackage, name: string): Promise<Buffer> {
  const picture = checked.manifest.pictures.find((each) => each.name === name);
  if (!picture) throw new PackageError(`The package has no picture ${quote(name)}.`);
  return readSection(checked, picture);
}
