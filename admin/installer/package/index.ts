// What the rest of the admin uses. Authors get only what is in exports.ts.
export type { Description } from './description.ts';
export { type DownloadOptions, download, downloadBytes } from './download.ts';
export { PackageError } from './errors.ts';
export { generateKey, type Signer, type SigningKey } from './keys.ts';
export { LIMITS } from './limits.ts';
export type { Manifest, Picture } from './manifest.ts';
export { type CheckedPackage, readPackage, readPicture } from './read.ts';
export { INDEX_FILE, type IndexEntry, type RepositoryIndex, readIndex, writeRepository } from './repository.ts';
export { unpackPackage } from './unpack.ts';
