// Archives made entry by entry, so that a test can hold what no archiver would write.
import { crc32, gzipSync } from 'node:zlib';
import { Header } from 'tar';

/** Each entry has a tar header's fields, and `text` for its content. */
export function tar(entries) {
  const blocks = entries.flatMap(({ text = '', ...fields }) => {
    const [header, body] = [Buffer.alloc(512), Buffer.from(text)];
    new Header({ type: 'File', mode: 0o644, size: body.length, ...fields }).encode(header);
    return [header, body, Buffer.alloc(-body.length & 511)];
  });
  return Buffer.concat([...blocks, Buffer.alloc(1024)]);
}

export const tarGz = (entries) => gzipSync(tar(entries));

export const entriesOf = (files) => Object.entries(files).map(([path, text]) => ({ path, text }));

function fields(...pairs) {
  return Buffer.concat(
    pairs.map(([width, value]) => {
      const field = Buffer.alloc(width);
      field.writeUIntLE(value, 0, width);
      return field;
    }),
  );
}

/** Uncompressed, and with UTF-8 names that are not marked so, as `zip` writes them. `mode` includes the kind of file. */
export function zip(entries) {
  let [files, directory] = [Buffer.alloc(0), Buffer.alloc(0)];
  for (const { path, text = '', mode = 0o100644 } of entries) {
    const [name, body] = [Buffer.from(path), Buffer.from(text)];
    const sizes = fields([4, crc32(body)], [4, body.length], [4, body.length], [2, name.length], [2, 0]);
    const common = Buffer.concat([fields([2, 10], [2, 0], [2, 0], [4, 0]), sizes]);
    const place = fields([6, 0], [4, mode * 0x10000], [4, files.length]);
    directory = Buffer.concat([directory, fields([4, 0x02014b50], [2, 0x31e]), common, place, name]);
    files = Buffer.concat([files, fields([4, 0x04034b50]), common, name, body]);
  }
  const count = [2, entries.length];
  const end = fields([4, 0x06054b50], [4, 0], count, count, [4, directory.length], [4, files.length], [2, 0]);
  return Buffer.concat([files, directory, end]);
}

/** By bzip2, of a tar with app-1.0/index.php, which holds "<?php // one\n", and app-1.0/zeros, 300,000 of them. */
export const TAR_BZ2 = Buffer.from(
  'QlpoOTFBWSZTWTOwveIACc7fkMqQQAP/hIAAiEBmYd5QIABECDAAuKGkjTQ0AABoBmkMZNMgZNDIMjTAjBFJNUe1MRkNTT1PQRgNTp/WW4RoWkWwoiISoAKiGF++43Fkgm2XxOCqKAKiEAcrHq4fDfJrfFJ1yIIuhTFgBpnnxqA2xbkxIisYyZMiqbi5TZu9k/nzUVIWkVJURJXIEBAftACOF7iaH/ajRx2MMKJjTBd00fboz1/Qgoh/i7kinChIGdhe8QA=',
  'base64',
);
