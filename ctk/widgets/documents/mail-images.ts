import fs from 'node:fs';

export interface InlineImage {
  cid: string;
  filename: string;
  contentType: string;
  content: Buffer;
}

const MAX_IMAGE_MIB = 10;
const SIGNATURES = { png: /^\x89PNG/, jpeg: /^\xff\xd8\xff/, gif: /^GIF8/, webp: /^RIFF.{4}WEBP/s };

/** The type comes from the bytes, so a wrong path cannot mail out a file that is no picture. */
export function readImage(id: string, source: string | URL | Uint8Array): InlineImage {
  if (!/^[\w.-]{1,64}$/.test(id)) {
    throw new TypeError(`The image id ${JSON.stringify(id)} is not 1 to 64 letters, digits and "_.-".`);
  }
  const isBytes = source instanceof Uint8Array;
  if ((isBytes ? source.length : sizeOf(source)) > MAX_IMAGE_MIB * 2 ** 20) {
    throw new RangeError(`The image "${id}" is larger than ${MAX_IMAGE_MIB} MiB.`);
  }
  const content = isBytes ? Buffer.from(source) : fs.readFileSync(source);
  const head = content.toString('latin1', 0, 12);
  const [type] = Object.entries(SIGNATURES).find(([, signature]) => signature.test(head)) ?? [];
  if (!type) throw new TypeError(`The image "${id}" is not a PNG, JPEG, GIF or WebP picture.`);
  return { cid: id, filename: `${id}.${type}`, contentType: `image/${type}`, content };
}

function sizeOf(file: string | URL): number {
  const stats = fs.statSync(file, { throwIfNoEntry: false });
  if (!stats?.isFile()) throw new Error(`The image ${file} is not a file.`);
  return stats.size;
}
