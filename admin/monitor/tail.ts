import fs from 'node:fs/promises';

/** A place in one file. A rotated log has another inode. */
export interface Position {
  inode: string;
  offset: number;
}

export interface Stretch {
  inode: string;
  /** Whole lines, newest first, each with its offset in the file. */
  lines: { offset: number; text: string }[];
  /** Where the stretch begins; 0 if nothing comes before it. */
  start: number;
  /** The position was in a file that has since been replaced or cut short, so this is the end of the new one. */
  wasRotated: boolean;
}

const STRETCH_BYTES = 2 ** 20;
const LINE_FEED = 10;
const { O_NOCTTY, O_NOFOLLOW, O_NONBLOCK, O_RDONLY } = fs.constants;
const NOT_REGULAR = 'It is not a regular file. Links, pipes and devices are not shown.';

/** The lines that end a file, or that come before a position in it. The cost is the same for a file of any size. */
export async function readStretch(path: string, before?: Position): Promise<Stretch> {
  // Opening a device can have effects, so the path is looked at first. It could be swapped, so the handle is too.
  if (!(await fs.lstat(path)).isFile()) throw new Error(NOT_REGULAR);
  const handle = await fs.open(path, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_NOCTTY);
  try {
    const stats = await handle.stat({ bigint: true });
    if (!stats.isFile()) throw new Error(NOT_REGULAR);
    const [inode, size] = [String(stats.ino), Number(stats.size)];
    const wasRotated = before !== undefined && (before.inode !== inode || before.offset > size);
    const end = before && !wasRotated ? before.offset : size;
    const from = Math.max(0, end - STRETCH_BYTES);
    const { buffer, bytesRead } = await handle.read(Buffer.alloc(end - from), 0, end - from, from);
    const lines = wholeLines(buffer.subarray(0, bytesRead), from);
    return { inode, lines, start: lines.at(-1)?.offset ?? from, wasRotated };
  } finally {
    await handle.close();
  }
}

/** Half a line could be half a credential, with its name cut off. So neither end is shown until it is whole. */
function wholeLines(bytes: Buffer, from: number): Stretch['lines'] {
  const lines: Stretch['lines'] = [];
  let start = from === 0 ? 0 : bytes.indexOf(LINE_FEED) + 1;
  for (let end = bytes.indexOf(LINE_FEED, start); end >= 0; end = bytes.indexOf(LINE_FEED, start)) {
    lines.push({ offset: from + start, text: bytes.toString('utf8', start, end) });
    start = end + 1;
  }
  return lines.reverse();
}
