// MPEG audio, layer III.
import { HEAD_BYTES, type MediaSource, type Timing, textAt } from './source.ts';

const KILOBITS_MPEG1 = [0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320];
const KILOBITS_MPEG2 = [0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160];
const SAMPLE_RATES_MPEG1 = [44_100, 48_000, 32_000];
/** By the header's version bits: MPEG 2.5, reserved, 2 and 1. */
const SAMPLE_RATE_FACTORS = [0.25, 0, 0.5, 1];
const ID3_HEADER_BYTES = 10;

export function readMp3(source: MediaSource): Timing | undefined {
  const afterTag = tagLength(source.read(0, ID3_HEADER_BYTES));
  const head = source.read(afterTag, HEAD_BYTES);
  const padding = head.findIndex((byte) => byte !== 0);
  const frame = head.subarray(padding);
  const header = frame.readUInt32BE(0);
  const isLayer3 = header >>> 21 === 0x7ff && ((header >>> 17) & 3) === 1;
  const version = (header >>> 19) & 3;
  const isMpeg1 = version === 3;
  const kilobits = (isMpeg1 ? KILOBITS_MPEG1 : KILOBITS_MPEG2)[(header >>> 12) & 15];
  const sampleRate = (SAMPLE_RATES_MPEG1[(header >>> 10) & 3] ?? 0) * (SAMPLE_RATE_FACTORS[version] ?? 0);
  if (!isLayer3 || !kilobits || !sampleRate) return undefined;

  const start = afterTag + padding;
  const frames = countFrames(frame, isMpeg1, ((header >>> 6) & 3) === 3);
  const seconds = frames ? (frames * (isMpeg1 ? 1152 : 576)) / sampleRate : (source.size - start) / (kilobits * 125);
  return { seconds, start };
}

/** An ID3v2 tag gives its length in four bytes of seven bits, without its header and footer. */
function tagLength(header: Buffer): number {
  if (textAt(header, 0, 3) !== 'ID3') return 0;
  const hasFooter = header.readUInt8(5) & 0x10;
  return header.subarray(6).reduce((sum, byte) => sum * 128 + byte, 0) + ID3_HEADER_BYTES * (hasFooter ? 2 : 1);
}

/** A file of variable bit rate states its frames in the first one, in Xing's way or in Fraunhofer's. */
function countFrames(frame: Buffer, isMpeg1: boolean, isMono: boolean): number | undefined {
  const [mono, stereo] = isMpeg1 ? [21, 36] : [13, 21];
  const xing = isMono ? mono : stereo;
  const isCounted = /Xing|Info/.test(textAt(frame, xing, 4)) && frame.readUInt32BE(xing + 4) & 1;
  if (isCounted) return frame.readUInt32BE(xing + 8);
  return textAt(frame, 36, 4) === 'VBRI' ? frame.readUInt32BE(50) : undefined;
}
