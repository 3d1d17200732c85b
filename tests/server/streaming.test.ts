import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { measureMedia } from '../../server/media/byte-rate.ts';
import { open } from './support/client.ts';
import { startSite } from './support/site.ts';

const join = (...parts) =>
  Buffer.concat(parts.map((part) => (typeof part === 'number' ? Buffer.alloc(part) : Buffer.from(part, 'latin1'))));
const hex = (digits) => Buffer.from(digits.replaceAll(' ', ''), 'hex');
function number(kind, value) {
  const bytes = Buffer.alloc(8);
  return bytes.subarray(0, bytes[`write${kind}`](value));
}
const u32 = (value) => number('UInt32BE', value);
const box = (type, ...parts) => join(u32(8 + join(...parts).length), type, ...parts);
const oggPage = (samples, packet) => join('OggS', 2, number('BigInt64LE', samples), 'id-1', 8, hex('01 20'), packet);

/** 80,000 bytes, with the filling between the two parts. */
const file = (head, tail = join()) => join(head, 80_000 - head.length - tail.length, tail);

/** Each plays for ten seconds. */
const SAMPLES = {
  'MP3 at 64 kbit/s': file(hex('fffb 5400')),
  'MP3 of variable rate': file(join(hex('fff3 94c0'), 9, 'Xing', u32(1), u32(417))),
  'MP4 with its index last': file(
    join(box('ftyp', 'isom'), u32(80_000 - 12 - 116), 'mdat'),
    box('moov', box('mvhd', 12, u32(600), u32(6000), 80)),
  ),
  'MP4 with wide times': file(join(box('ftyp', 'isom'), box('moov', box('mvhd', hex('01'), 19, u32(90), 4, u32(900))))),
  FLV: file(join('FLV\x01', 40, '\0\x08duration\0', number('DoubleBE', 10))),
  'Ogg Vorbis': file(oggPage(0n, join('\x01vorbis', 5, number('UInt32LE', 44_100))), oggPage(441_000n, '')),
  'Ogg Opus': file(oggPage(0n, 'OpusHead'), oggPage(480_000n, '')),
  WebM: file(
    join(
      hex('1a45dfa3 80 18538067 01ffffffffffffff ec82 0000 1549a966 8e 2ad7b1 83 1e8480 4489 84'),
      number('FloatBE', 5000),
    ),
  ),
};

const measure = (bytes) => measureMedia({ size: bytes.length, read: (at, length) => bytes.subarray(at, at + length) });

describe('bit rates', () => {
  test.each(Object.keys(SAMPLES))('%s is measured', (name) => {
    expect(measure(SAMPLES[name]).bytesPerSecond / 8000).toBeCloseTo(1, 2);
  });

  test('an ID3 tag takes no time to play', () => {
    const tagged = join('ID3', hex('0300 00 00000200'), 256, SAMPLES['MP3 at 64 kbit/s']);
    expect(measure(tagged)).toEqual({ bytesPerSecond: 8000, start: 266 });
  });

  test('property: a damaged file has a usable rate or none', () => {
    const damage = fc.array(fc.tuple(fc.integer({ min: -120, max: 70 }), fc.nat(255)), { maxLength: 6 });
    const length = fc.oneof(fc.nat(100), fc.constant(80_000));
    fc.assert(
      fc.property(fc.constantFrom(...Object.keys(SAMPLES)), damage, length, (name, changes, kept) => {
        const bytes = Buffer.from(SAMPLES[name]);
        for (const [at, value] of changes) bytes[at < 0 ? bytes.length + at : at] = value;
        const rate = measure(bytes.subarray(0, kept))?.bytesPerSecond;
        expect(rate === undefined || (rate >= 500 && rate < Infinity)).toBe(true);
      }),
    );
  });
});

describe('streaming', () => {
  const files = { 'www/a.flv': SAMPLES.FLV, 'www/a.mp3': SAMPLES['MP3 at 64 kbit/s'], 'www/a.avi': file(join()) };
  const startPlayer = (config = '') => startSite({ files, config: `rule!1!handler = streaming\n${config}` });

  test('after the opening burst, media comes in pieces of a tenth of a second', async () => {
    const site = await startPlayer('rule!1!handler!rate_boost = 2\nrule!1!handler!rate_factor = 0');
    const response = await open(site.port, '/a.mp3');
    let received = 0;
    for await (const chunk of response) {
      received += chunk.length;
      if (received > 16_000) break;
    }
    expect([response.headers['content-length'], received < 80_000]).toEqual(['80000', true]);
  });

  test('a format that is not known is sent as a file, ranges included', async () => {
    const site = await startPlayer();
    expect((await site.get('/a.avi?start=5')).bytes).toHaveLength(80_000);
    expect((await site.get('/a.mp3', { headers: { Range: 'bytes=0-1' } })).bytes).toEqual(hex('fffb'));
  });

  test('start counts bytes in FLV, which gets a new header, and seconds in MP3', async () => {
    const site = await startPlayer();
    expect((await site.get('/a.flv?start=79990')).bytes).toEqual(join('FLV\x01\x05', u32(9), 14));
    expect((await site.get('/a.mp3?start=7.5')).bytes).toHaveLength(20_000);
    for (const path of ['/a.flv?start=80000', '/a.flv?start=-1', '/a.mp3?start=11', '/a.mp3?start=x']) {
      expect((await site.get(path)).status).toBe(416);
    }
  });
});
