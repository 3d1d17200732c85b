// Adds and refreshes repositories. Each function here runs only because the operator has pressed a button.
import { downloadBytes, INDEX_FILE, LIMITS, PackageError, type RepositoryIndex, readIndex } from '../package/index.ts';
import { fetchPictures } from './repository-pictures.ts';
import { readRepository, repositoryId, saveRepository } from './repository-store.ts';

const MAX_URL_LENGTH = 500;
const INDEX_TIMEOUT_MS = 45_000;

export interface Fetched {
  packages: number;
  missingPictures: number;
}

/** The one spelling of a repository's address: its folder, with a final slash. */
export function repositoryUrl(text: string): string {
  const url = URL.parse(text.trim());
  if (!url || !/^https?:$/.test(url.protocol)) {
    throw new PackageError('Use an address that starts with https:// or http://.');
  }
  if (url.username || url.password || url.search || url.hash) {
    throw new PackageError('Use an address without a user, a password, a query or a fragment.');
  }
  const folder = url.pathname.endsWith(`/${INDEX_FILE}`) ? url.pathname.slice(0, -INDEX_FILE.length) : url.pathname;
  const address = url.origin + (folder.endsWith('/') ? folder : `${folder}/`);
  if (address.length > MAX_URL_LENGTH)
    throw new PackageError(`Use an address of at most ${MAX_URL_LENGTH} characters.`);
  return address;
}

async function fetchIndex(url: string): Promise<{ bytes: Buffer; index: RepositoryIndex }> {
  const bytes = await downloadBytes(url + INDEX_FILE, { maxBytes: LIMITS.index, totalTimeout: INDEX_TIMEOUT_MS });
  return { bytes, index: readIndex(bytes) };
}

function refuseIfAdded(configFile: string, url: string): void {
  if (readRepository(configFile, repositoryId(url))) throw new PackageError('This repository is already in the list.');
}

/** What the operator needs to see before trusting a repository. Nothing is stored. */
export async function inspectRepository(configFile: string, url: string): Promise<RepositoryIndex> {
  refuseIfAdded(configFile, url);
  return (await fetchIndex(url)).index;
}

/** Pins the key with this `fingerprint`, which is the one that the operator was shown. */
export async function addRepository(configFile: string, url: string, fingerprint: string): Promise<Fetched> {
  const { bytes, index } = await fetchIndex(url);
  refuseIfAdded(configFile, url);
  if (index.signer.fingerprint !== fingerprint) {
    throw new PackageError('The repository now has another key than the one shown here, so it was not added.');
  }
  return keep(configFile, url, bytes, index);
}

export async function refreshRepository(configFile: string, id: string): Promise<Fetched> {
  const stored = () => {
    const repository = readRepository(configFile, id);
    if (!repository) throw new PackageError('This repository has been removed.');
    return repository;
  };
  const { bytes, index } = await fetchIndex(stored().url);
  // Read again: another refresh, or a removal, may have ended during the download.
  const { url, index: pinned } = stored();
  if (index.signer.fingerprint !== pinned.signer.fingerprint) {
    throw new PackageError(
      `The index was refused: it is signed by another key, ${index.signer.fingerprint}. ` +
        'If the owner confirms that the key has changed, remove the repository and add it again.',
    );
  }
  if (index.serial < pinned.serial) {
    throw new PackageError(
      'The index was refused: it is older than the one fetched before. A cache or a mirror may be out of date.',
    );
  }
  return keep(configFile, url, bytes, index);
}

async function keep(configFile: string, url: string, bytes: Buffer, index: RepositoryIndex): Promise<Fetched> {
  saveRepository(configFile, url, index.signer.fingerprint, bytes);
  return { packages: index.entries.length, missingPictures: await fetchPictures(configFile, url, index.entries) };
}
