import fs from 'node:fs';
import path from 'node:path';
import { extractArchive } from './archives.ts';
import { measureFile } from './digest.ts';
import { download } from './download.ts';
import { about, PackageError, quote } from './errors.ts';
import { lookAt } from './files.ts';
import { describeSize, LIMITS } from './limits.ts';
import { applyPatchFile } from './patches.ts';
import { isRemote, type Recipe, type Source } from './recipe.ts';
import { copyTree, move, within } from './work-tree.ts';

export interface Workshop {
  /** The package's folder. */
  dir: string;
  cache: string;
  /** An empty folder, which the caller removes. */
  scratch: string;
  signal: AbortSignal;
  log: (line: string) => void;
}

async function fetchSource(source: Source, { dir, cache, signal, log }: Workshop): Promise<string> {
  const { url, sha256 } = source;
  if (isRemote(url)) {
    const file = path.join(cache, sha256);
    if (fs.existsSync(file) && (await measureFile(file)).sha256 === sha256) return file;
    log(`Fetching the download for ${source.dir}`);
    await download(url, file, { maxBytes: LIMITS.archive, sha256, signal });
    return file;
  }
  const file = path.resolve(dir, url);
  const stats = fs.statSync(file, { throwIfNoEntry: false });
  if (!stats?.isFile()) throw new PackageError(`There is no file ${file}.`);
  if (stats.size > LIMITS.archive) {
    throw new PackageError(`${file} is larger than the limit of ${describeSize(LIMITS.archive)}.`);
  }
  const found = (await measureFile(file)).sha256;
  if (found !== sha256) throw new PackageError(`The SHA-256 checksum of ${file} is ${found}, not ${sha256}.`);
  return file;
}

function listing(folder: string): string {
  return fs.readdirSync(folder).sort().slice(0, 10).map(quote).join(', ') || 'nothing';
}

/** Renames within the fresh archive, so that a name in `mv` cannot mean a file of an earlier download. */
function rename(unpacked: string, [from, to]: [string, string], spare: string): void {
  if (!lookAt(within(unpacked, from))) {
    throw new PackageError(`mv: there is no ${quote(from)}. The archive has ${listing(unpacked)}.`);
  }
  // By way of a third place, a folder can move into itself or onto its parent.
  move(within(unpacked, from), spare);
  fs.mkdirSync(unpacked, { recursive: true });
  move(spare, within(unpacked, to));
}

async function addSource(source: Source, tree: string, workshop: Workshop): Promise<void> {
  const { dir, scratch, signal, log } = workshop;
  const { skip_if: marker } = source;
  if (marker && [tree, dir].some((root) => lookAt(path.join(root, marker)))) {
    return log(`Skipping the download for ${source.dir}, since ${marker} exists`);
  }
  const unpacked = path.join(scratch, 'unpacked');
  await extractArchive(await fetchSource(source, workshop), unpacked, { signal });
  for (const names of source.mv) rename(unpacked, names, path.join(scratch, 'moving'));
  if (!source.fence && !lookAt(within(unpacked, source.dir))?.isDirectory()) {
    throw new PackageError(
      `The archive has no folder ${quote(source.dir)}, but ${listing(unpacked)}. Rename with mv, or set fence.`,
    );
  }
  move(unpacked, source.fence ? within(tree, source.dir) : tree);
  for (const { file, strip } of source.patches) {
    await about(file, () => applyPatchFile(path.join(dir, file), within(tree, source.dir), strip));
  }
}

/** Lays out the downloads, and the package's own files over them. Returns the folder that holds them. */
export async function assemble({ downloads, include }: Recipe, workshop: Workshop): Promise<string> {
  const { dir, scratch } = workshop;
  const [tree, own] = [path.join(scratch, 'tree'), path.join(scratch, 'own')];
  fs.mkdirSync(tree);
  for (const [index, source] of downloads.entries()) {
    await about(`downloads.${index}`, () => addSource(source, tree, workshop));
  }
  for (const name of include) {
    if (lookAt(within(dir, name))) {
      copyTree(dir, own, name);
      move(own, tree);
    } else if (!lookAt(within(tree, name))) {
      throw new PackageError(`include: neither the package's folder nor a download has ${quote(name)}.`);
    }
  }
  return tree;
}
