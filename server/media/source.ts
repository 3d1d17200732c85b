/** A media file, as the readers of its format see it. They may throw a RangeError at one that is cut short. */
export interface MediaSource {
  readonly size: number;
  /** Fewer bytes than asked for, at the end of the file. */
  read(position: number, length: number): Buffer;
}

export interface Timing {
  readonly seconds: number;
  /** Where the media begins, after tags that take no time to play. */
  readonly start?: number;
}

/** Undefined if the file is of another format, or does not say how long it plays. */
export type TimingReader = (source: MediaSource) => Timing | undefined;

/** How far into a file a reader looks for the facts. */
export const HEAD_BYTES = 16 * 1024;

export function textAt(bytes: Buffer, position: number, length: number): string {
  return bytes.toString('latin1', position, position + length);
}
