import { bytesFromText } from '../text/bytes.ts';

const NOT_ASCII = /[^\0-\x7f]/;

/** The bytes of a text, as one character for each. */
export function toWire(text: string): string {
  return NOT_ASCII.test(text) ? bytesFromText(text).toString('latin1') : text;
}
