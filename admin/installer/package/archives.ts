import { isAscii, isUtf8 } from 'node:buffer';
import fs from 'node:fs';
import { buffer } from 'node:stream/consumers';
import { finished, pipeline } from 'node:stream/promises';
import { createGunzip } from 'node:zlib';
import type { ReadEntry } from 'tar';
import type { Entry as ZipEntry } from 'yauzl';
import { PackageError, quote } from './errors.ts';
import { checkLimits, type Entry, FolderWriter, MAX_PATH_BYTES, type UnpackLimits } from './folder-writer.ts';
import { LIMITS } from './limits.ts';

interface Options {
  signal?: AbortSignal;
  limits?: UnpackLimits;
}

/** Room for an entry's header, its long names and its padding. */
const TAR_BYTES_PER_ENTRY = 4096;
/** tar pads an archive to a whole record. */
const TAR_RECORD = 10_240;

const unsupported = (name: string) => new PackageError(`${quote(name)} is not a file, a folder or a link.`);

function entryOfTar({ type, path: name, size, mode = 0, linkpath: target = '' }: ReadEntry): Entry {
  if (type === 'File' || type === 'OldFile' || type === 'ContiguousFile') return { type: 'file', name, size, mode };
  if (type === 'Directory') return { type: 'folder', name };
  if (type === 'SymbolicLink') return { type: 'symlink', name, target };
  if (type === 'Link') return { type: 'hardlink', name, target };
  throw unsupported(name);
}

/** Takes a plain tar's bytes. Each call writes its entries, or throws, before it returns, so nothing piles up. */
async function tarReader(writer: FolderWriter): Promise<{ write(chunk: Buffer): void; end(): void }> {
  const { Parser } = await import('tar');
  // A ratio of 0 refuses a second layer of compression, which the count below would not see.
  const parser = new Parser({ strict: true, zstd: false, maxDecompressionRatio: 0 });
  let overhead = TAR_RECORD + writer.limits.entries * TAR_BYTES_PER_ENTRY;
  let hasEnded = false;
  parser.on('entry', (entry: ReadEntry) => {
    writer.add(entryOfTar(entry));
    entry.on('data', (chunk) => {
      overhead += chunk.length;
      writer.write(chunk);
    });
  });
  parser.on('ignoredEntry', (entry: ReadEntry) => {
    throw unsupported(entry.path);
  });
  parser.on('eof', () => {
    hasEnded = true;
  });
  return {
    write(chunk) {
      // The parser would keep all that follows the end in memory.
      if (!hasEnded) parser.write(chunk);
      overhead -= chunk.length;
      if (overhead < 0) throw new PackageError('The archive has more headers or padding than its files could need.');
    },
    end() {
      if (!hasEnded) parser.end();
    },
  };
}

async function readTarGz(bytes: AsyncIterable<Buffer>, writer: FolderWriter, signal?: AbortSignal): Promise<void> {
  const tar = await tarReader(writer);
  const gunzip = createGunzip().on('data', (chunk) => {
    try {
      if (!gunzip.destroyed) tar.write(chunk);
    } catch (error) {
      gunzip.destroy(error as Error);
    }
  });
  // Either side can end first. A checksum is known only once `bytes` has ended, even if padding is all that is left.
  await Promise.all([pipeline(bytes, gunzip, { signal }), finished(gunzip)]);
  tar.end();
}

async function readTarBz2(file: string, writer: FolderWriter, signal?: AbortSignal): Promise<void> {
  const tar = await tarReader(writer);
  // This stream is synchronous: with no listener for errors, `write` and `end` throw them.
  const bunzip = (await import('unbzip2-stream')).default().on('data', tar.write);
  for await (const chunk of fs.createReadStream(file, { signal })) bunzip.write(chunk);
  bunzip.end();
  tar.end();
}

/** On Unix, `zip` writes UTF-8 without saying so, and yauzl would read it as the DOS alphabet. */
function zipName({ fileName, fileNameRaw: raw }: ZipEntry): string {
  return isUtf8(raw) && !isAscii(raw) ? raw.toString().replaceAll('\\', '/') : fileName;
}

async function readZip(file: string, writer: FolderWriter, signal?: AbortSignal): Promise<void> {
  const { S_IFMT, S_IFLNK, S_IFREG } = fs.constants;
  const zip = await (await import('yauzl')).openPromise(file);
  try {
    checkLimits({ entries: zip.entryCount, unpacked: 0 }, writer.limits);
    for await (const entry of zip.eachEntry()) {
      signal?.throwIfAborted();
      const [name, size] = [zipName(entry), entry.uncompressedSize];
      const mode = entry.externalFileAttributes >>> 16;
      const kind = mode & S_IFMT || S_IFREG;
      if (name.endsWith('/')) {
        writer.add({ type: 'folder', name });
      } else if (kind === S_IFLNK && size <= MAX_PATH_BYTES) {
        writer.add({ type: 'symlink', name, target: String(await buffer(await zip.openReadStreamPromise(entry))) });
      } else if (kind === S_IFREG) {
        writer.add({ type: 'file', name, size, mode });
        for await (const chunk of await zip.openReadStreamPromise(entry)) writer.write(chunk);
      } else {
        throw unsupported(name);
      }
    }
  } finally {
    zip.close();
  }
}

/** Fills an empty folder. After a failure it is empty again, or gone if it was made here. */
async function fill(folder: string, options: Options, read: (writer: FolderWriter) => Promise<void>): Promise<void> {
  const made = fs.mkdirSync(folder, { recursive: true });
  if (fs.readdirSync(folder).length > 0) throw new PackageError(`Cannot unpack into ${folder}: it is not empty.`);
  if (made) fs.chmodSync(folder, 0o755);
  const writer = new FolderWriter(folder, options.limits ?? LIMITS);
  try {
    await read(writer).finally(() => writer.close());
    writer.finish();
  } catch (cause) {
    const written = made ? [made] : fs.readdirSync(folder).map((name) => `${folder}/${name}`);
    for (const each of written) await fs.promises.rm(each, { recursive: true, force: true });
    options.signal?.throwIfAborted();
    if (cause instanceof PackageError) throw cause;
    throw new PackageError(`The archive cannot be unpacked: ${quote((cause as Error).message)}`, { cause });
  }
}

export function extractTarGz(bytes: AsyncIterable<Buffer>, folder: string, options: Options = {}): Promise<void> {
  return fill(folder, options, (writer) => readTarGz(bytes, writer, options.signal));
}

/** Unpacks a tar.gz, tar.bz2 or zip, known by its first bytes, since an address need not end in a file's name. */
export async function extractArchive(file: string, folder: string, options: Options = {}): Promise<void> {
  const magic = (await buffer(fs.createReadStream(file, { end: 1 }))).toString('latin1');
  return fill(folder, options, async (writer) => {
    if (magic === '\x1f\x8b') return readTarGz(fs.createReadStream(file), writer, options.signal);
    if (magic === 'BZ') return readTarBz2(file, writer, options.signal);
    if (magic === 'PK') return readZip(file, writer, options.signal);
    throw new PackageError('It is not a tar.gz, tar.bz2 or zip archive.');
  });
}
