// Paths, headers and file names are bytes, nearly always UTF-8. The engine holds them as strings in which a byte
// that is not UTF-8 becomes a lone surrogate (U+DC80 to U+DCFF), so that it can be given back unchanged.
import { isUtf8 } from 'node:buffer';

const STRAY_BYTE_BASE = 0xdc00;
const STRAY_BYTE = /([\udc80-\udcff])/u;
const NOT_ASCII = /[^\0-\x7f]/;

export function textFromBytes(bytes: Buffer): string {
  if (isUtf8(bytes)) return bytes.toString();
  let text = '';
  for (let at = 0; at < bytes.length; ) {
    const lead = bytes.readUInt8(at);
    const sequence = bytes.subarray(at, at + sequenceLength(lead));
    const isValid = isUtf8(sequence);
    text += isValid ? sequence.toString() : String.fromCharCode(STRAY_BYTE_BASE + lead);
    at += isValid ? sequence.length : 1;
  }
  return text;
}

function sequenceLength(lead: number): number {
  if (lead >= 0xf0) return 4;
  if (lead >= 0xe0) return 3;
  return lead >= 0xc0 ? 2 : 1;
}

export function bytesFromText(text: string): Buffer {
  if (!STRAY_BYTE.test(text)) return Buffer.from(text);
  const parts = text.split(STRAY_BYTE);
  return Buffer.concat(
    parts.map((part, index) => (index % 2 ? Buffer.of(part.charCodeAt(0) - STRAY_BYTE_BASE) : Buffer.from(part))),
  );
}

/** Text from a part of a request head, where each character stands for one byte. */
export function textFromWire(wire: string): string {
  return NOT_ASCII.test(wire) ? textFromBytes(Buffer.from(wire, 'latin1')) : wire;
}

/** Text as it would have come in a request: one character for each byte. */
export function wireFromText(text: string): string {
  return NOT_ASCII.test(text) ? bytesFromText(text).toString('latin1') : text;
}

/** A path in the form that `node:fs` needs. */
export function fsPath(path: string): string | Buffer {
  return STRAY_BYTE.test(path) ? bytesFromText(path) : path;
}
