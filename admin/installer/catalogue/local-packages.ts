// The packages that are whole on this machine: those that come with CTK, and the uploaded ones.
import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { replaceFile } from '../package/files.ts';
import { type CheckedPackage, readPackage } from '../package/index.ts';
import { catalogueFolder, makePrivateFolder, namesIn, untilChanged } from './disk.ts';
import type { Unreadable } from './repository-store.ts';

export const ENDING = '.ctkpkg';
/** Under the 32 MiB that the admin's own engine takes in one request. */
export const MAX_UPLOAD_BYTES = 30e6;

const BUNDLED = path.join(path.dirname(createRequire(import.meta.url).resolve('#package.json')), 'dist', 'packages');

export const readForShow = untilChanged(readPackage);

export interface LocalPackages {
  packages: CheckedPackage[];
  unreadable: Unreadable[];
}

async function packagesIn(folder: string): Promise<LocalPackages> {
  const found: LocalPackages = { packages: [], unreadable: [] };
  for (const name of namesIn(folder).filter((each) => each.endsWith(ENDING))) {
    const file = path.join(folder, name);
    try {
      found.packages.push(await readForShow(file));
    } catch (error) {
      found.unreadable.push({ id: idOf(file), reason: `${file}: ${(error as Error).message}` });
    }
  }
  return found;
}

export function idOf(file: string): string {
  return path.basename(file, ENDING);
}

export function bundledPackages(): Promise<LocalPackages> {
  return packagesIn(BUNDLED);
}

export function uploadedPackages(configFile: string): Promise<LocalPackages> {
  return packagesIn(catalogueFolder(configFile, 'uploads'));
}

/** Keeps a copy of `file` if it is a sound package. It is named by its checksum, so a second upload adds nothing. */
export async function keepUpload(configFile: string, file: string): Promise<CheckedPackage> {
  const checked = await readPackage(file);
  const kept = path.join(makePrivateFolder(catalogueFolder(configFile, 'uploads')), checked.sha256 + ENDING);
  await replaceFile(kept, fs.createReadStream(file));
  return { ...checked, file: kept };
}

export function removeUpload(configFile: string, id: string): void {
  fs.rmSync(catalogueFolder(configFile, 'uploads', id + ENDING), { force: true });
}
