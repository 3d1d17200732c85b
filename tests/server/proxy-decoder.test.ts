import { once } from 'node:events';
import http from 'node:http';
import { Duplex } from 'node:stream';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ResponseDecoder } from '../../server/gateway/proxy/response-decoder.ts';

/** What the decoder makes of a text that comes in pieces of these sizes, and is followed by a close. */
function decode(text, { sizes = [Infinity], method = 'GET', isLenient = false } = {}) {
  const result = { body: '', isWhole: false };
  const sink = {
    begin: ({ status, headers, length }) => Object.assign(result, { status, headers, length }),
    write: (bytes) => Object.assign(result, { body: result.body + bytes.toString('latin1') }),
    end: () => Object.assign(result, { isWhole: true }),
  };
  const decoder = new ResponseDecoder(sink, method, isLenient);
  let at = 0;
  try {
    for (let count = 0; at < text.length && !decoder.isDone; count++) {
      const piece = Buffer.from(text.slice(at, at + sizes[count % sizes.length]), 'latin1');
      decoder.write(piece);
      at += piece.fill(0).length;
    }
    if (!decoder.isDone) decoder.end();
  } catch (error) {
    return { failure: error.status ?? error };
  }
  return { ...result, isReusable: decoder.keepAliveSeconds > 0 && at === text.length };
}

async function decodeWithNode(text, method) {
  const socket = new Duplex({ read() {}, write: (_chunk, _encoding, done) => done() });
  const request = http.request({ method, createConnection: () => socket }).end();
  request.once('socket', () => {
    socket.push(text, 'latin1');
    socket.push(null);
  });
  const [response] = await once(request, 'response');
  const { statusCode: status, rawHeaders: raw } = response;
  const headers = raw.flatMap((name, at) => (at % 2 === 0 && /^x/i.test(name) ? [[name, raw[at + 1]]] : []));
  return { status, headers, body: Buffer.concat(await response.toArray()).toString('latin1'), isWhole: true };
}

const textOf = (units, constraints) => fc.string({ unit: fc.constantFrom(...units), ...constraints });
const header = fc
  .tuple(fc.stringMatching(/^[Xx][\w!.-]{0,5}$/), textOf('a: \t,"\xa0\xff'))
  .map((pair) => pair.join(':'));
const chunk = fc.record({
  data: textOf('0a\r\n\xff', { minLength: 1, maxLength: 20 }),
  zeros: textOf('0', { maxLength: 2 }),
  extension: fc.constantFrom('', ';a', ';a=b;c="d;e"'),
});
const lines = (list) => list.map((line) => `${line}\r\n`).join('');

const responses = fc
  .record({
    method: fc.constantFrom('GET', 'GET', 'GET', 'HEAD'),
    interim: fc.subarray(['HTTP/1.1 100 Continue\r\n\r\n', 'HTTP/1.1 103 Hints\r\nLink: </a>\r\n\r\n']),
    status: fc.constantFrom('200 OK', '200', '404 ', '599 Tr\xe8s mal', '204 Empty', '304 Same'),
    framing: fc.constantFrom('length', 'chunks', 'close'),
    headers: fc.array(header, { maxLength: 4 }),
    chunks: fc.array(chunk, { maxLength: 3 }),
    trailers: fc.array(header, { maxLength: 2 }),
  })
  .map(({ method, interim, status, framing, headers, chunks, trailers }) => {
    const plain = chunks.map(({ data }) => data).join('');
    const coded = chunks.flatMap(({ data, zeros, extension }) => [zeros + data.length.toString(16) + extension, data]);
    const [said, body] = {
      length: [[`content-LENGTH: ${plain.length}`], plain],
      chunks: [['Transfer-Encoding: Chunked'], lines([...coded, '0', ...trailers, ''])],
      close: [[], plain],
    }[status.startsWith('204') ? 'close' : framing];
    const hasBody = method === 'GET' && !/^[23]04/.test(status);
    const text = interim.join('') + lines([`HTTP/1.1 ${status}`, ...headers, ...said, '']) + (hasBody ? body : '');
    const announcesBody = framing === 'chunks' || (framing === 'length' ? plain !== '' : method === 'HEAD');
    const mayOverrun = !hasBody && (status.startsWith('204') ? method === 'HEAD' : announcesBody);
    return { method, text, endsItself: !hasBody || framing !== 'close', mayOverrun };
  });
const pieceSizes = fc.array(fc.integer({ min: 1, max: 30 }), { minLength: 1 });
const SEEDED = { seed: 1, numRuns: 300 };

test('property: a proper response reads as node:http reads it, however it is cut', async () => {
  await fc.assert(
    fc.asyncProperty(responses, pieceSizes, fc.boolean(), async (response, sizes, isLenient) => {
      const { method, text, endsItself, mayOverrun } = response;
      const expected = { ...(await decodeWithNode(text, method)), isReusable: endsItself && !mayOverrun };
      expect(decode(text, { sizes, method, isLenient })).toMatchObject(expected);
    }),
    SEEDED,
  );
});

test('property: a response that stops short is a 502, and one with a surplus spoils its connection', () => {
  const framed = responses.filter(({ endsItself }) => endsItself);
  fc.assert(
    fc.property(
      framed,
      pieceSizes,
      fc.nat(),
      textOf('H\r\n', { minLength: 1 }),
      ({ method, text }, sizes, cut, more) => {
        expect(decode(text.slice(0, cut % text.length), { sizes, method })).toEqual({ failure: 502 });
        expect(decode(text + more, { sizes, method })).toEqual({ ...decode(text, { method }), isReusable: false });
      },
    ),
    SEEDED,
  );
});

test('property: a damaged response is a 502 or is safe to pass on, and the same however it is cut', () => {
  const insert = fc.constantFrom('', '\r', '\n', '\r\n', ' ', '\0', ':', '1', '-', 'Content-Length: 1\r\n');
  const damage = fc.array(fc.tuple(fc.nat(200), fc.nat(2), insert), { minLength: 1, maxLength: 2 });
  fc.assert(
    fc.property(responses, damage, pieceSizes, fc.boolean(), ({ method, text }, changes, sizes, isLenient) => {
      const letters = [...text];
      for (const [at, count, added] of changes) letters.splice(at % text.length, count, added);
      const result = decode(letters.join(''), { method, isLenient });
      expect(decode(letters.join(''), { sizes, method, isLenient })).toEqual(result);
      expect(String(result.failure ?? result.status)).toMatch(result.failure ? /^502$/ : /^[2-5]\d\d$/);
      for (const [name, value] of result.headers ?? []) {
        http.validateHeaderName(name);
        http.validateHeaderValue(name, value);
      }
    }),
    { ...SEEDED, numRuns: 1000 },
  );
});

const OK = 'HTTP/1.1 200 OK\r\n';
const CHUNKED = `${OK}Transfer-Encoding: chunked\r\n\r\n`;

test.each([
  ['a signed length', `${OK}Content-Length: +1\r\n\r\na`],
  ['a list of lengths', `${OK}Content-Length: 1, 1\r\n\r\na`],
  ['chunks twice over', `${OK}Transfer-Encoding: chunked\r\nTransfer-Encoding: chunked\r\n\r\n0\r\n\r\n`],
  ['a space before a colon', `${OK}Content-Length : 1\r\n\r\na`],
  ['a bare carriage return', `${OK}A: b\rC: d\r\n\r\n`],
  ['an indented first header', `${OK} A: b\r\n\r\n`],
  ['a status below 100', `HTTP/1.1 099 Low\r\n\r\n${OK}\r\n`],
  ['an oversized head', `${OK}${'A: b\r\n'.repeat(11_000)}\r\n`],
  ['a bare line feed among chunks', `${CHUNKED}1\na\r\n0\r\n\r\n`],
  ['a chunk longer than its size', `${CHUNKED}1\r\nab\r\n0\r\n\r\n`],
  ['a size with a prefix', `${CHUNKED}0x1\r\na\r\n0\r\n\r\n`],
  ['an oversized extension', `${CHUNKED}0;${'a'.repeat(20_000)}\r\n\r\n`],
  ['oversized trailers', `${CHUNKED}0\r\n${'A: b\r\n'.repeat(11_000)}\r\n`],
])('%s is a 502 even when lenient', (_name, text) => {
  expect(decode(text, { isLenient: true })).toEqual({ failure: 502 });
});

test.each([`${OK}A: b c\n\r\n`, `${OK}A: b c\r\n\n`, `${OK}A: b\r\n c\r\n\r\n`])(
  '%j is read only when lenient',
  (text) => {
    expect(decode(text, { isLenient: true })).toMatchObject({ headers: [['A', 'b c']] });
    expect(decode(text)).toEqual({ failure: 502 });
  },
);

test('another protocol is refused without waiting for a blank line', () => {
  expect(() => new ResponseDecoder({}, 'GET', true).write(Buffer.from('SSH-2.0\r\n'))).toThrow('not HTTP');
});

test.each([
  [`${OK}Connection: a, Close\r\nContent-Length: 0\r\n\r\n`, false],
  ['HTTP/1.0 200 OK\r\nContent-Length: 0\r\n\r\n', false],
  ['HTTP/1.0 200 OK\r\nConnection: Keep-Alive\r\nContent-Length: 0\r\n\r\n', true],
  ['HTTP/1.0 200 OK\r\nConnection: keep-alive\r\nTransfer-Encoding: chunked\r\n\r\n0\r\n\r\n', false],
  ['HTTP/1.1 204 Empty\r\nContent-Length: 5\r\n\r\n', false],
])('after %j, whether the connection may be used again is %s', (text, isReusable) => {
  expect(decode(text)).toMatchObject({ isWhole: true, isReusable });
});
