import fs from 'node:fs';
import path from 'node:path';
import { z } from 'zod';
import { descriptionSchema } from './description.ts';
import { seal, unseal } from './envelope.ts';
import { about, PackageError, parseAs, quote } from './errors.ts';
import { replaceFile } from './files.ts';
import { refuseKeyIn, type Signer, type SigningKey } from './keys.ts';
import { atMost, describeSize, LIMITS } from './limits.ts';
import { pictureSchema, revision, sha256 } from './manifest.ts';
import { type CheckedPackage, readPackage, readPicture } from './read.ts';

/** The index's name in a repository's folder. */
export const INDEX_FILE = 'index.jsonl';

/** Resolved against the repository's address, this cannot lead to another host or folder. */
const servedFile = z
  .string()
  .max(200)
  .regex(/^(\w[\w.+~-]*\/)*\w[\w.+~-]*$/, 'Use letters, digits and . + ~ - _ in the name of a file.');

const entrySchema = z.strictObject({
  description: descriptionSchema,
  revision,
  file: servedFile,
  size: z.int().min(1).max(LIMITS.archive),
  sha256,
  pictures: atMost(9, z.array(pictureSchema.extend({ file: servedFile }))),
});

const indexSchema = z.strictObject({
  format: z.literal('ctk-index'),
  version: z.literal(1),
  serial: z.int().min(1),
  date: z.iso.datetime(),
  entries: atMost(LIMITS.listed, z.array(z.unknown())),
});

export type IndexEntry = z.output<typeof entrySchema>;

export interface RepositoryIndex {
  signer: Signer;
  /** Greater in each index than in the one before, so that a replayed index can be refused. */
  serial: number;
  date: string;
  /** One for each package's id. */
  entries: IndexEntry[];
}

/** Checks an index's format and signature. The caller compares `signer` and `serial` with those that it knows. */
export function readIndex(bytes: Uint8Array): RepositoryIndex {
  if (bytes.length > LIMITS.index) {
    throw new PackageError(`The index is larger than the limit of ${describeSize(LIMITS.index)}.`);
  }
  const naming = { subject: 'The index', noun: 'repository index' };
  const { document, signer, length } = unseal(indexSchema, Buffer.from(bytes), naming);
  if (!signer) throw new PackageError('The index is not signed.');
  if (length !== bytes.length) throw new PackageError('The index is damaged: there is text after its signature.');
  // One by one, so that the first bad entry ends the work.
  const entries = document.entries.map((entry, at) => parseAs(entrySchema, entry, `Entry ${at + 1} of the index`));
  if (new Set(entries.map(({ description }) => description.software.id)).size < entries.length) {
    throw new PackageError('The index is not valid: a package is listed twice.');
  }
  return { signer, serial: document.serial, date: document.date, entries };
}

/** Of each id, the package with the highest revision. */
async function newestPackages(folder: string): Promise<CheckedPackage[]> {
  const packages: CheckedPackage[] = [];
  for (const name of fs.readdirSync(folder).sort()) {
    if (!name.endsWith('.ctkpkg')) continue;
    parseAs(servedFile, name, `The name ${quote(name)}`);
    packages.push(await about(name, () => readPackage(path.join(folder, name))));
  }
  const newest = new Map<string, CheckedPackage>();
  for (const each of packages.sort((a, b) => b.manifest.revision - a.manifest.revision)) {
    const { description, revision } = each.manifest;
    const rival = newest.get(description.software.id);
    if (!rival) newest.set(description.software.id, each);
    else if (rival.manifest.revision === revision) {
      throw new PackageError(`${rival.file} and ${each.file} are both revision ${revision}. Remove one.`);
    }
  }
  return [...newest.values()].sort((a, b) => (a.file < b.file ? -1 : 1));
}

async function publishEntry(folder: string, checked: CheckedPackage): Promise<IndexEntry> {
  const { manifest, size, sha256 } = checked;
  const pictures = manifest.pictures.map((picture) => ({
    ...picture,
    file: `pictures/${picture.sha256}${path.extname(picture.name)}`,
  }));
  for (const { file, name } of pictures) await replaceFile(path.join(folder, file), [await readPicture(checked, name)]);
  const { description, revision } = manifest;
  return { description, revision, file: path.basename(checked.file), size, sha256, pictures };
}

function lastSerial(file: string): number {
  try {
    return fs.existsSync(file) ? readIndex(fs.readFileSync(file)).serial : 0;
  } catch (cause) {
    throw new PackageError(`${(cause as Error).message}\nTo start afresh, remove ${file}.`, { cause });
  }
}

/** Makes a folder of `.ctkpkg` files a repository, by adding their pictures and a signed index. */
export async function writeRepository(folder: string, { key }: { key: SigningKey }): Promise<RepositoryIndex> {
  if (!fs.statSync(folder, { throwIfNoEntry: false })?.isDirectory()) {
    throw new PackageError(`There is no folder ${folder}.`);
  }
  refuseKeyIn(folder, key);
  const file = path.join(folder, INDEX_FILE);
  const now = new Date();
  // The clock keeps it rising where each index is made in a fresh folder.
  const serial = Math.max(lastSerial(file) + 1, now.getTime());
  const entries: IndexEntry[] = [];
  for (const checked of await newestPackages(folder)) entries.push(await publishEntry(folder, checked));
  const bytes = seal({ format: 'ctk-index', version: 1, serial, date: now.toISOString(), entries }, key);
  const index = readIndex(bytes);
  await replaceFile(file, [bytes]);
  return index;
}
