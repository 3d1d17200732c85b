import { extname } from 'node:path';

export const UNKNOWN_TYPE = 'application/octet-stream';
/** How much of a file's start `mediaTypeOf` needs. */
export const HEAD_BYTES = 16;

/** The pictures that hold no script, by their first bytes in hex. Only these are ever shown in a browser. */
const IMAGES = new Map([
  ['image/png', /^89504e470d0a1a0a/],
  ['image/jpeg', /^ffd8ff/],
  ['image/gif', /^474946383[79]61/],
  ['image/webp', /^52494646.{8}57454250/],
  ['image/avif', /^.{8}66747970617669(66|73)/],
]);

export function isImage(type: string): boolean {
  return IMAGES.has(type);
}

/** A picture is known by its content, and anything else by its name. What the sender claimed counts for nothing. */
export async function mediaTypeOf(head: Buffer, name: string): Promise<string> {
  const hex = head.toString('hex');
  for (const [type, start] of IMAGES) if (start.test(hex)) return type;
  const named = (await import('mime-types')).default.lookup(extname(name));
  return named && !isImage(named) ? named : UNKNOWN_TYPE;
}
