import fc from 'fast-check';
import { expect, test } from 'vitest';
import { RecordDecoder } from '../../server/gateway/fastcgi-records.ts';
import { endRecord, record, stderrRecord, stdoutRecord } from './support/backends.ts';

const pieceSizes = fc.array(fc.integer({ min: 1, max: 40 }), { minLength: 1 });
const outputs = fc.array(fc.record({ isError: fc.boolean(), content: fc.uint8Array(), padding: fc.nat(255) }));

const encode = (parts) =>
  Buffer.concat([
    ...parts.map(({ isError, content, padding }) => (isError ? stderrRecord : stdoutRecord)(content, padding)),
    endRecord(),
  ]);

async function decode(bytes, sizes = [Infinity]) {
  const pieces = [];
  for (let at = 0; at < bytes.length; at += pieces.at(-1).length) {
    pieces.push(bytes.subarray(at, at + sizes[pieces.length % sizes.length]));
  }
  const [output, errors] = [[], []];
  const into = (chunks) => ({ write: (chunk) => chunks.push(chunk), end() {} });
  const decoder = new RecordDecoder(into(output), into(errors));
  for (const piece of pieces) decoder.write(piece);
  decoder.end();
  return { output: Buffer.concat(output), errors: Buffer.concat(errors) };
}

test('property: both streams come out whole, however the records are cut and whatever follows them', async () => {
  await fc.assert(
    fc.asyncProperty(outputs, pieceSizes, fc.uint8Array(), async (parts, sizes, junk) => {
      const joined = (wanted) =>
        Buffer.concat(parts.flatMap(({ isError, content }) => (isError === wanted ? [content] : [])));
      const decoded = await decode(Buffer.concat([encode(parts), junk]), sizes);
      expect(decoded).toEqual({ output: joined(false), errors: joined(true) });
    }),
  );
});

test('property: an answer that stops before its verdict is a 502', async () => {
  await fc.assert(
    fc.asyncProperty(outputs, pieceSizes, fc.nat(), async (parts, sizes, cut) => {
      const bytes = encode(parts);
      await expect(decode(bytes.subarray(0, cut % (bytes.length - 3)), sizes)).rejects.toMatchObject({ status: 502 });
    }),
  );
});

test('property: damaged records give the same output or the same gateway error, however they are cut', async () => {
  const damage = fc.array(fc.tuple(fc.nat(30), fc.oneof(fc.nat(8), fc.nat(255))), { minLength: 1 });
  await fc.assert(
    fc.asyncProperty(outputs, damage, pieceSizes, async (parts, changes, sizes) => {
      const bytes = encode(parts);
      for (const [at, value] of changes) bytes[at] = value;
      const outcome = (cuts) =>
        decode(bytes, cuts).catch((error) => {
          expect([502, 503]).toContain(error.status);
          return error.message;
        });
      expect(await outcome(sizes)).toEqual(await outcome());
    }),
  );
});

test.each([
  ['HTTP', Buffer.from('HTTP/1.1 400 Bad Request\r\n\r\n'), 502, 'not FastCGI'],
  ['a record that only a server sends', record(5), 502, 'type 5'],
  ['an unknown role', endRecord(3), 502, 'code 3'],
  ['an overloaded application', endRecord(2), 503, 'overloaded'],
])('%s is named as the cause', async (_name, bytes, status, cause) => {
  await expect(decode(bytes)).rejects.toMatchObject({ status, message: expect.stringContaining(cause) });
});
