// The requests that the fast lane takes: a part of HTTP/1.1 so plain that no two parsers can read it differently.
// Nothing is refused here. Whatever is outside this part, right or wrong, is for node:http to judge.

import { withoutBlanks } from './headers.ts';

/** A whole head, with CRLF alone at each line's end, no folded line, and no control character but tab in a value. */
const PLAIN_HEAD = /(?:GET|HEAD) \/[!"$-~]* HTTP\/1\.1\r\n(?:[A-Za-z\d-]+:[\t -~\x80-\xff]*\r\n){1,64}\r\n/y;
const MAX_PLAIN_HEAD_BYTES = 16 * 1024;
/** A slice keeps its whole string alive, and a cache may keep the slice. So the parts of a longer text are copied. */
const MAX_SHARED_BYTES = 2048;
const PROTOCOL_LENGTH = ' HTTP/1.1'.length;
const LETTER_G = 71;

export interface FastHead {
  readonly method: 'GET' | 'HEAD';
  readonly target: string;
  /** Three for each header: its name in lower case, its name as sent, and its value. No name comes twice. */
  readonly fields: readonly string[];
  readonly keepAlive: boolean;
  /** Where the next request starts. */
  readonly end: number;
}

/** The request at `start`, if it is whole and plain. `text` has one character for each byte. */
export function readFastHead(text: string, start: number): FastHead | undefined {
  PLAIN_HEAD.lastIndex = start;
  if (!PLAIN_HEAD.test(text)) return undefined;
  const end = PLAIN_HEAD.lastIndex;
  if (end - start > MAX_PLAIN_HEAD_BYTES) return undefined;

  const method = text.charCodeAt(start) === LETTER_G ? 'GET' : 'HEAD';
  let lineEnd = text.indexOf('\r', start);
  const target = text.slice(start + method.length + 1, lineEnd - PROTOCOL_LENGTH);
  const fields: string[] = [];
  for (let at = lineEnd + 2; at < end - 2; at = lineEnd + 2) {
    const colon = text.indexOf(':', at);
    lineEnd = text.indexOf('\r', colon);
    const name = text.slice(at, colon);
    const lowerName = name.toLowerCase();
    if (changesFraming(lowerName) || findField(fields, lowerName) !== undefined) return undefined;
    fields.push(lowerName, name, withoutBlanks(text, colon + 1, lineEnd));
  }

  const connection = findField(fields, 'connection')?.toLowerCase() ?? 'keep-alive';
  const keepAlive = connection === 'keep-alive';
  if ((!keepAlive && connection !== 'close') || findField(fields, 'host') === undefined) return undefined;
  if (text.length > MAX_SHARED_BYTES) return { method, target: copy(target), fields: fields.map(copy), keepAlive, end };
  return { method, target, fields, keepAlive, end };
}

/** Slicing a joined string first makes a flat copy of it. */
function copy(part: string): string {
  return ` ${part}`.slice(1);
}

export function findField(fields: readonly string[], lowerName: string): string | undefined {
  for (let at = 0; at < fields.length; at += 3) if (fields[at] === lowerName) return fields[at + 2];
  return undefined;
}

/** Headers that bring a body, or say what the connection does next. */
function changesFraming(name: string): boolean {
  return (
    name === 'content-length' ||
    name === 'transfer-encoding' ||
    name === 'expect' ||
    name === 'upgrade' ||
    name === 'proxy-connection'
  );
}
