import fs from 'node:fs';
import { fsPath } from '../text/bytes.ts';
import { readFlv, readMatroska, readMp4, readOgg } from './containers.ts';
import { readMp3 } from './mp3.ts';
import type { MediaSource, TimingReader } from './source.ts';

const READERS: readonly TimingReader[] = [readMp4, readFlv, readOgg, readMatroska, readMp3];

/** No real stream is slower. A file that says so is broken, and would hold its connection for ever. */
const MIN_BYTES_PER_SECOND = 500;

export interface ByteRate {
  /** On average. */
  readonly bytesPerSecond: number;
  /** The offset at which playing starts. */
  readonly start: number;
}

/** Undefined for a format that is not known, and for a broken file. */
export function measureMedia(source: MediaSource): ByteRate | undefined {
  try {
    for (const reader of READERS) {
      const { seconds, start = 0 } = reader(source) ?? {};
      if (seconds === undefined) continue;
      const bytesPerSecond = (source.size - start) / seconds;
      const isPlausible = Number.isFinite(bytesPerSecond) && bytesPerSecond >= MIN_BYTES_PER_SECOND && seconds > 0;
      return isPlausible ? { bytesPerSecond, start } : undefined;
    }
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
  }
  return undefined;
}

/** Takes a few small reads. Throws if the file cannot be read. */
export function measureFile(path: string): ByteRate | undefined {
  const descriptor = fs.openSync(fsPath(path), fs.constants.O_RDONLY | fs.constants.O_NONBLOCK);
  try {
    const read = (position: number, length: number): Buffer => {
      const buffer = Buffer.allocUnsafe(length);
      return buffer.subarray(0, fs.readSync(descriptor, buffer, 0, length, position));
    };
    return measureMedia({ size: fs.fstatSync(descriptor).size, read });
  } finally {
    fs.closeSync(descriptor);
  }
}
