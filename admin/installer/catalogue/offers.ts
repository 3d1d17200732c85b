// All that can be installed, from wherever it comes. Only `fetchOffer` uses the network.
import fs from 'node:fs';
import path from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import {
  type CheckedPackage,
  type DownloadOptions,
  download,
  PackageError,
  type Picture,
  readPackage,
  readPicture,
} from '../package/index.ts';
import { namesIn } from './disk.ts';
import { bundledPackages, ENDING, readForShow, uploadedPackages } from './local-packages.ts';
import { type Offer, type Origin, refOf } from './offer.ts';
import { listRepositories, picturesFolder, type Repository, type Unreadable } from './repository-store.ts';

export interface Catalogue {
  /** By name. */
  offers: Offer[];
  unreadable: Record<Origin['kind'], Unreadable[]>;
}

export async function readCatalogue(configFile: string): Promise<Catalogue> {
  const [bundled, uploaded] = await Promise.all([bundledPackages(), uploadedPackages(configFile)]);
  const { repositories, unreadable } = listRepositories(configFile);
  const offers = [
    ...bundled.packages.map((each) => localOffer(each, { kind: 'bundled', file: each.file })),
    ...repositories.flatMap((each) => repositoryOffers(configFile, each)),
    ...uploaded.packages.map((each) => uploadOffer(each, repositories)),
  ];
  return {
    offers: offers.sort((a, b) => a.description.software.name.localeCompare(b.description.software.name, 'en')),
    unreadable: { bundled: bundled.unreadable, upload: uploaded.unreadable, repository: unreadable },
  };
}

export async function findOffer(configFile: string, ref: string): Promise<Offer | undefined> {
  return (await readCatalogue(configFile)).offers.find((offer) => offer.ref === ref);
}

function localOffer({ manifest, size, sha256 }: CheckedPackage, origin: Origin): Offer {
  const { description, revision, pictures } = manifest;
  return { ref: refOf(origin.kind, { description, sha256 }), description, revision, size, sha256, pictures, origin };
}

function uploadOffer(checked: CheckedPackage, repositories: readonly Repository[]): Offer {
  const { file, signer } = checked;
  const knownFrom = repositories.find(({ index }) => index.signer.fingerprint === signer?.fingerprint)?.url;
  return localOffer(checked, { kind: 'upload', file, signer, knownFrom });
}

function repositoryOffers(configFile: string, { id, url, index }: Repository): Offer[] {
  const fetched = new Set(namesIn(picturesFolder(configFile, id)));
  return index.entries.map(({ file, pictures, ...entry }) => ({
    ...entry,
    ref: refOf(id, entry),
    pictures: pictures.filter(({ sha256 }) => fetched.has(sha256)),
    origin: { kind: 'repository', id, url, signer: index.signer, packageUrl: url + file },
  }));
}

export interface FetchOptions extends Pick<DownloadOptions, 'signal' | 'onProgress'> {
  /** Where a download is put. It is the caller's to remove. A package that is already here stays where it is. */
  folder: string;
}

/** The very package that was offered, checked byte for byte. Throws a `PackageError`. */
export async function fetchOffer(configFile: string, offer: Offer, options: FetchOptions): Promise<CheckedPackage> {
  const { origin, size, sha256 } = offer;
  const { folder, signal, onProgress } = options;
  // A repository may have been removed, and its key distrusted, since the page was shown.
  if (!(await findOffer(configFile, offer.ref))) {
    throw new PackageError('This package is no longer on offer. Choose it again on the Apps page.');
  }
  if (origin.kind !== 'repository') return checkAgainst(offer, origin.file);

  const file = path.join(folder, sha256 + ENDING);
  try {
    const progress = (received: number): void => onProgress?.(received, size);
    await download(origin.packageUrl, file, { maxBytes: size, sha256, signal, onProgress: progress });
    return await checkAgainst(offer, file);
  } catch (cause) {
    fs.rmSync(file, { force: true });
    if (!(cause instanceof PackageError)) throw cause;
    throw new PackageError(`${cause.message} If the repository has changed, refresh it and try again.`, { cause });
  }
}

async function checkAgainst(offer: Offer, file: string): Promise<CheckedPackage> {
  const checked = await readPackage(file);
  const { description, revision } = checked.manifest;
  if (!isDeepStrictEqual([checked.sha256, description, revision], [offer.sha256, offer.description, offer.revision])) {
    throw new PackageError('The package is not the one that was described.');
  }
  return checked;
}

export async function pictureOf(configFile: string, { origin }: Offer, picture: Picture): Promise<Buffer> {
  return origin.kind === 'repository'
    ? fs.promises.readFile(path.join(picturesFolder(configFile, origin.id), picture.sha256))
    : readPicture(await readForShow(origin.file), picture.name);
}
