// The playing time that each container states.
import { HEAD_BYTES, type MediaSource, type Timing, textAt } from './source.ts';

const MAX_BOXES = 64;

/** MP4 and QuickTime: the `mvhd` box inside `moov`, which may come last. */
export function readMp4(source: MediaSource): Timing | undefined {
  if (textAt(source.read(4, 4), 0, 4) !== 'ftyp') return undefined;
  for (let at = 0, count = 0; at < source.size && count < MAX_BOXES; count++) {
    const box = source.read(at, 40);
    const type = textAt(box, 4, 4);
    if (type === 'mvhd') {
      const isWide = box.readUInt8(8) === 1;
      const ticks = isWide ? Number(box.readBigInt64BE(32)) : box.readUInt32BE(24);
      // All ones stands for an unknown duration.
      return ticks === 0xffff_ffff ? undefined : { seconds: ticks / box.readUInt32BE(isWide ? 28 : 20) };
    }
    const isLarge = box.readUInt32BE(0) === 1;
    if (type === 'moov') at += isLarge ? 16 : 8;
    else at += isLarge ? Number(box.readBigUInt64BE(8)) : box.readUInt32BE(0);
  }
  return undefined;
}

/** FLV: the number named `duration` in the opening script tag. */
export function readFlv(source: MediaSource): Timing | undefined {
  const head = source.read(0, HEAD_BYTES);
  const property = '\0\x08duration\0';
  const at = textAt(head, 0, 3) === 'FLV' ? head.indexOf(property, 0, 'latin1') : -1;
  return at < 0 ? undefined : { seconds: head.readDoubleBE(at + property.length) };
}

const MAX_OGG_PAGE_BYTES = 65_307;
const OPUS_SAMPLE_RATE = 48_000;

/** Ogg, when it starts with Vorbis or Opus: that stream's last page counts its samples. */
export function readOgg(source: MediaSource): Timing | undefined {
  const head = source.read(0, HEAD_BYTES);
  if (textAt(head, 0, 4) !== 'OggS') return undefined;
  const packet = head.subarray(27 + head.readUInt8(26));
  const isVorbis = textAt(packet, 0, 7) === '\x01vorbis';
  if (!isVorbis && textAt(packet, 0, 8) !== 'OpusHead') return undefined;

  const tail = source.read(Math.max(0, source.size - MAX_OGG_PAGE_BYTES), MAX_OGG_PAGE_BYTES);
  const last = tail.subarray(tail.lastIndexOf('OggS\0'));
  if (last.readUInt32LE(14) !== head.readUInt32LE(14)) return undefined;
  return { seconds: Number(last.readBigInt64LE(6)) / (isVorbis ? packet.readUInt32LE(12) : OPUS_SAMPLE_RATE) };
}

const EBML = { header: 0x1a45dfa3, segment: 0x18538067, info: 0x1549a966, timeScale: 0x2ad7b1, duration: 0x4489 };

/** WebM and Matroska: the duration in the segment's Info, in units of its time scale. */
export function readMatroska(source: MediaSource): Timing | undefined {
  const head = source.read(0, HEAD_BYTES);
  if (head.readUInt32BE(0) !== EBML.header) return undefined;
  let nanoseconds = 1_000_000;
  let duration: number | undefined;
  for (let at = 0, end = head.length; at < end; ) {
    const id = readVariableInteger(head, at);
    const size = readVariableInteger(head, id.end);
    const name = head.readUIntBE(at, id.end - at);
    at = size.end;
    if (name === EBML.info) end = Math.min(end, at + size.value);
    if (name === EBML.timeScale) nanoseconds = head.readUIntBE(at, size.value);
    if (name === EBML.duration) duration = size.value === 4 ? head.readFloatBE(at) : head.readDoubleBE(at);
    if (name !== EBML.segment && name !== EBML.info) at += size.value;
  }
  return duration === undefined ? undefined : { seconds: (duration * nanoseconds) / 1e9 };
}

/** The first set bit marks how many bytes the number takes. */
function readVariableInteger(bytes: Buffer, at: number): { value: number; end: number } {
  const first = bytes.readUInt8(at);
  const length = Math.clz32(first) - 23;
  const value = bytes.subarray(at + 1, at + length).reduce((sum, byte) => sum * 256 + byte, first & (0xff >> length));
  return { value, end: at + length };
}
