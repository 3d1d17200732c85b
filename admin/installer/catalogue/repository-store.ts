// The repositories that the operator has added. Each is one file, so its pinned key and its index change together.
import fs from 'node:fs';
import path from 'node:path';
import { z } from '../../../ctk/index.ts';
import { sha256Of } from '../package/digest.ts';
import { PackageError, type RepositoryIndex, readIndex } from '../package/index.ts';
import { sha256 } from '../package/manifest.ts';
import { parseVersioned } from '../package/versioned.ts';
import { catalogueFolder, makePrivateFolder, namesIn, untilChanged } from './disk.ts';

const RECORD_FILE = 'repository.jsonl';

const recordSchema = z.strictObject({
  format: z.literal('ctk-repository'),
  version: z.literal(1),
  url: z.url({ protocol: /^https?$/ }),
  fingerprint: sha256,
  refreshed: z.iso.datetime(),
});

export interface Repository {
  id: string;
  url: string;
  refreshed: string;
  /** Signed by the pinned key. */
  index: RepositoryIndex;
}

/** Something stored that cannot be read. It offers nothing, and can be removed. */
export interface Unreadable {
  id: string;
  reason: string;
}

export function repositoryId(url: string): string {
  return sha256Of(url).slice(0, 16);
}

function repositoryFolder(configFile: string, id: string): string {
  return catalogueFolder(configFile, 'repositories', id);
}

export function picturesFolder(configFile: string, id: string): string {
  return path.join(repositoryFolder(configFile, id), 'pictures');
}

const readRecord = untilChanged((file): Omit<Repository, 'id'> => {
  const bytes = fs.readFileSync(file);
  const end = bytes.indexOf('\n') + 1;
  const naming = { subject: file, noun: 'repository record' };
  const { url, fingerprint, refreshed } = parseVersioned(recordSchema, bytes.toString('utf8', 0, end), naming);
  const index = readIndex(bytes.subarray(end));
  if (index.signer.fingerprint !== fingerprint) throw new PackageError(`${file} holds the index of another key.`);
  return { url, refreshed, index };
});

function recordFile(configFile: string, id: string): string {
  return path.join(repositoryFolder(configFile, id), RECORD_FILE);
}

export function hasRepository(configFile: string, id: string): boolean {
  return fs.existsSync(recordFile(configFile, id));
}

export function readRepository(configFile: string, id: string): Repository | undefined {
  return hasRepository(configFile, id) ? { id, ...readRecord(recordFile(configFile, id)) } : undefined;
}

export function listRepositories(configFile: string): { repositories: Repository[]; unreadable: Unreadable[] } {
  const [repositories, unreadable]: [Repository[], Unreadable[]] = [[], []];
  for (const id of namesIn(catalogueFolder(configFile, 'repositories'))) {
    try {
      const repository = readRepository(configFile, id);
      if (repository) repositories.push(repository);
    } catch (error) {
      unreadable.push({ id, reason: (error as Error).message });
    }
  }
  return { repositories: repositories.sort((a, b) => a.url.localeCompare(b.url)), unreadable };
}

/** Synchronous, so that nothing comes between the caller's last look at the stored repository and this. */
export function saveRepository(configFile: string, url: string, fingerprint: string, signedIndex: Buffer): void {
  const folder = repositoryFolder(configFile, repositoryId(url));
  const record = { format: 'ctk-repository', version: 1, url, fingerprint, refreshed: new Date().toISOString() };
  const partial = path.join(folder, `.${process.pid}.partial`);
  makePrivateFolder(folder);
  try {
    fs.writeFileSync(partial, Buffer.concat([Buffer.from(`${JSON.stringify(record)}\n`), signedIndex]), {
      flush: true,
    });
    fs.renameSync(partial, path.join(folder, RECORD_FILE));
  } finally {
    fs.rmSync(partial, { force: true });
  }
}

export function removeRepository(configFile: string, id: string): void {
  fs.rmSync(repositoryFolder(configFile, id), { recursive: true, force: true });
}
