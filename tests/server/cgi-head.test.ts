import { validateHeaderName, validateHeaderValue } from 'node:http';
import { Readable } from 'node:stream';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseCgiHead, readCgiAnswer } from '../../server/gateway/cgi-head.ts';

test('property: a head reads the same with either line end, however it is cut into pieces', async () => {
  const header = fc.tuple(fc.stringMatching(/^X-[a-z]{1,5}$/), fc.stringMatching(/^[!-~]{0,8}$/));
  const parts = [fc.array(header), fc.constantFrom('\n', '\r\n'), fc.stringMatching(/^[a\r\n]*$/)];
  await fc.assert(
    fc.asyncProperty(...parts, fc.integer({ min: 1, max: 20 }), async (headers, lineEnd, body, size) => {
      const text = ['Status: 201 Made', ...headers.map((pair) => pair.join(': ')), '', body].join(lineEnd);
      const output = new Readable({ read() {} });
      const reading = readCgiAnswer(output);
      for (let at = 0; at < text.length; at += size) output.push(text.slice(at, at + size));
      expect((await reading).head).toEqual({ status: 201, statesStatus: true, headers, length: undefined });
      output.push(null);
      expect(Buffer.concat(await output.toArray()).toString()).toBe(body);
    }),
  );
});

test('property: any text is either a head that is safe to send or a 502', () => {
  const unit = fc.constantFrom('Status:', 'Content-Length:', 'A:', 'A:', ' ', '200', '-1', '\r', '\n', '\0', '\xe9');
  fc.assert(
    fc.property(fc.string({ unit, maxLength: 6 }), (text) => {
      try {
        const { status, headers } = parseCgiHead(text);
        expect(String(status)).toMatch(/^[2-5]\d\d$/);
        for (const [name, value] of headers) {
          validateHeaderName(name);
          validateHeaderValue(name, value);
        }
      } catch (error) {
        expect(error).toMatchObject({ status: 502 });
      }
    }),
  );
});

test.each([
  ['HTTP/1.1 404 Not Found\r\nA: b', { status: 404, headers: [['A', 'b']] }],
  ['Location: /next', { status: 302 }],
  ['Status: 201\nLocation: /made', { status: 201 }],
  ['Content-Length: 5\nConnection: close\nTransfer-Encoding: chunked\nServer: app', { length: 5, headers: [] }],
  ['A:  \xc3\xa0 \t', { headers: [['A', '\xc3\xa0']] }],
])('%j is read as %j', (text, head) => {
  expect(parseCgiHead(text)).toMatchObject(head);
});

test.each(['', '<html>', 'Status: 101', 'Content-Length: 1\nContent-Length: 2', 'A: b\rC: d', 'A b: c'])(
  '%j is a broken head',
  (text) => {
    expect(() => parseCgiHead(text)).toThrow("The application's answer is broken");
  },
);
