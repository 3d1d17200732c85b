import path from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { bytesFromText, textFromBytes } from '../../server/text/bytes.ts';
import { parseHttpDate } from '../../server/text/dates.ts';
import { matchesGlob } from '../../server/text/glob.ts';
import { decodePath, encodePath, normalizePath } from '../../server/text/url.ts';

const textOf = (...units) => fc.string({ unit: fc.constantFrom(...units), maxLength: 14 });
const awkwardPath = textOf('/', '/', '.', '..', '...', 'a', '%2e', '%2F', '%', '%25', '\\', '%c0%ae');

test('property: a normalised path has no dot or empty segment, and stays inside any root', () => {
  fc.assert(
    fc.property(awkwardPath, (wire) => {
      const normal = normalizePath(decodePath(wire));
      expect(normal).toMatch(/^\//);
      expect(normal).not.toMatch(/\/\/|\/\.\.?(\/|$)/);
      expect(`${path.posix.resolve(`/root${normal}`)}/`).toMatch(/^\/root\//);
      expect(normalizePath(normal)).toBe(normal);
    }),
  );
});

test('property: normalising agrees with the URL standard where no segment is empty', () => {
  fc.assert(
    fc.property(fc.array(fc.constantFrom('.', '..', '...', 'a', '.b')), (segments) => {
      const text = `/${segments.join('/')}`;
      // The leading escape makes Node take its careful route through the dot segments.
      expect(normalizePath(text)).toBe(new URL(`http://host/%2e${text}`).pathname);
    }),
  );
});

test('property: any bytes survive being held as text, and being encoded and decoded', () => {
  const pieces = fc.oneof(fc.uint8Array({ maxLength: 3 }), fc.string({ unit: 'binary', maxLength: 2 }));
  fc.assert(
    fc.property(fc.array(pieces), (parts) => {
      const bytes = Buffer.concat(parts.map((part) => Buffer.from(part)));
      const text = textFromBytes(bytes);
      expect(bytesFromText(text)).toEqual(bytes);
      expect(decodePath(encodePath(text))).toBe(text);
    }),
  );
});

test('property: a glob matches what the equivalent regular expression does', () => {
  fc.assert(
    fc.property(textOf('a', 'b', '*', '?'), textOf('a', 'b'), (glob, text) => {
      const equivalent = new RegExp(`^${glob.replaceAll('?', '.').replaceAll('*', '.*')}$`);
      expect(matchesGlob(glob, text)).toBe(equivalent.test(text));
    }),
  );
});

test('all three forms of HTTP date are read, and nothing else', () => {
  const forms = ['Fri, 02 Jan 1998 03:04:05 GMT', 'Friday, 02-Jan-98 03:04:05 GMT', 'Fri Jan  2 03:04:05 1998'];
  expect(forms.map(parseHttpDate)).toEqual(Array(3).fill(Date.UTC(1998, 0, 2, 3, 4, 5) / 1000));
  expect(['2999', 'tomorrow', '"tag 1"', undefined].map(parseHttpDate)).toEqual(Array(4).fill(Number.NaN));
});
