import { isUtf8 } from 'node:buffer';

export type Encoding = 'utf8' | 'latin1' | 'utf16le' | 'utf16be';

/** A line and its ending. Each has its own encoding, since files edited by several hands mix UTF-8 and Latin-1. */
export interface RawLine {
  text: string;
  end: string;
  encoding: Encoding;
}

export interface DecodedFile {
  lines: RawLine[];
  hasBom: boolean;
  /** The encoding for new lines. */
  encoding: Encoding;
}

export const BOM = '\uFEFF';
const UTF8_BOM = Buffer.from(BOM);

export function decode(source: string | Uint8Array): DecodedFile {
  if (typeof source === 'string') return splitLines(source, 'utf8');
  const bytes = Buffer.from(source.buffer, source.byteOffset, source.byteLength);
  const wide = detectUtf16(bytes);
  if (wide) return splitLines((wide === 'utf16be' ? Buffer.from(bytes).swap16() : bytes).toString('utf16le'), wide);
  return isUtf8(bytes) ? splitLines(bytes.toString('utf8'), 'utf8') : decodeLineByLine(bytes);
}

export function encode({ lines, hasBom, encoding }: DecodedFile): Buffer {
  if (encoding === 'utf8' && lines.every((line) => line.encoding === encoding)) {
    return Buffer.from((hasBom ? BOM : '') + lines.map((line) => line.text + line.end).join(''));
  }
  const chunks = lines.map((line) => toBytes(line.text + line.end, line.encoding));
  return Buffer.concat(hasBom ? [toBytes(BOM, encoding), ...chunks] : chunks);
}

/** Without a byte-order mark, UTF-16 shows in its first character, which is ASCII in any real file. */
function detectUtf16(bytes: Buffer): Encoding | undefined {
  if (bytes.length < 2 || bytes.length % 2) return undefined;
  const first = bytes.readUInt16BE(0);
  if (first === 0xfffe || (bytes[0] !== 0 && bytes[1] === 0)) return 'utf16le';
  return first === 0xfeff || (bytes[0] === 0 && bytes[1] !== 0) ? 'utf16be' : undefined;
}

function splitLines(text: string, encoding: Encoding): DecodedFile {
  const hasBom = text.startsWith(BOM);
  const pieces = text.slice(hasBom ? 1 : 0).split(/(\r\n|\r|\n)/);
  const lines: RawLine[] = [];
  for (let at = 0; at < pieces.length; at += 2) {
    const line = { text: pieces[at] ?? '', end: pieces[at + 1] ?? '', encoding };
    if (line.text || line.end) lines.push(line);
  }
  return { lines, hasBom, encoding };
}

function decodeLineByLine(bytes: Buffer): DecodedFile {
  const hasBom = bytes.subarray(0, UTF8_BOM.length).equals(UTF8_BOM);
  const { lines } = splitLines(bytes.toString('latin1', hasBom ? UTF8_BOM.length : 0), 'latin1');
  let encoding: Encoding = hasBom ? 'utf8' : 'latin1';
  for (const line of lines) {
    const raw = Buffer.from(line.text, 'latin1');
    if (!isUtf8(raw)) continue;
    const text = raw.toString('utf8');
    if (text !== line.text) encoding = 'utf8';
    Object.assign(line, { text, encoding: 'utf8' });
  }
  return { lines, hasBom, encoding };
}

function toBytes(text: string, encoding: Encoding): Buffer {
  if (encoding === 'utf16be') return Buffer.from(text, 'utf16le').swap16();
  const bytes = Buffer.from(text, encoding);
  // Text that Latin-1 cannot hold, or that would be mistaken for UTF-8, is written as UTF-8.
  const isUnsafe = encoding === 'latin1' && (bytes.toString('latin1') !== text || isUtf8(bytes));
  return isUnsafe ? Buffer.from(text) : bytes;
}
