// A repository's pictures come with its index, so that browsing the catalogue tells nobody anything.
import fs from 'node:fs';
import path from 'node:path';
import { download, type IndexEntry, PackageError } from '../package/index.ts';
import { namesIn } from './disk.ts';
import { hasRepository, picturesFolder, removeRepository, repositoryId } from './repository-store.ts';

const MAX_PICTURES_BYTES = 100e6;
const PICTURES_SECONDS = 45;

type Listed = IndexEntry['pictures'][number];

/** Each picture once, icons first. */
function picturesOf(entries: readonly IndexEntry[]): Listed[] {
  const icons = entries.flatMap(({ description, pictures }) =>
    pictures.filter(({ name }) => name === description.software.icon),
  );
  const all = [...icons, ...entries.flatMap(({ pictures }) => pictures)];
  return [...new Map(all.map((picture) => [picture.sha256, picture])).values()];
}

/** Resolves to how many are missing. The catalogue does without those, and the next refresh tries again. */
export async function fetchPictures(configFile: string, url: string, entries: readonly IndexEntry[]): Promise<number> {
  const id = repositoryId(url);
  const folder = picturesFolder(configFile, id);
  const listed = picturesOf(entries);
  let bytes = 0;
  const wanted = listed.filter(({ size }) => {
    bytes += size;
    return bytes <= MAX_PICTURES_BYTES;
  });
  const names = new Set(wanted.map(({ sha256 }) => sha256));
  for (const name of namesIn(folder)) if (!names.has(name)) fs.rmSync(path.join(folder, name), { force: true });

  const signal = AbortSignal.timeout(PICTURES_SECONDS * 1000);
  for (const { file, size, sha256 } of wanted) {
    if (signal.aborted || !hasRepository(configFile, id)) break;
    const kept = path.join(folder, sha256);
    if (fs.existsSync(kept)) continue;
    await download(url + file, kept, { maxBytes: size, sha256, signal }).catch((error) => {
      if (!(error instanceof PackageError || signal.aborted)) throw error;
    });
  }
  // If it was removed meanwhile, the last download has made its folder again.
  if (!hasRepository(configFile, id)) removeRepository(configFile, id);
  return listed.filter(({ sha256 }) => !fs.existsSync(path.join(folder, sha256))).length;
}
