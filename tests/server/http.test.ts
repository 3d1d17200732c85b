import { once } from 'node:events';
import fs from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { HeadReader } from '../../server/http/http1-head.ts';
import { applicationLines, startApplication } from './support/application.ts';
import { connect, statusesIn } from './support/client.ts';
import { startSite } from './support/site.ts';

const files = { 'www/a': 'one', 'www/b': 'two' };
const get = (path, more = '') => `GET ${path} HTTP/1.1\r\nHost: h\r\n${more}\r\n`;
const post = (more, body = '', path = '/app/') => `POST ${path} HTTP/1.1\r\nHost: h\r\n${more}\r\n\r\n${body}`;
const chunked = (body) => post('Transfer-Encoding: chunked', body);
const CLOSE = 'Connection: close\r\n';

describe('malformed and oversized requests', () => {
  test.each([
    ['a length beside chunked', post('Content-Length: 5\r\nTransfer-Encoding: chunked', '0\r\n\r\n'), 400],
    ['two lengths', post('Content-Length: 1\r\nContent-Length: 2', 'ab'), 400],
    ['junk in a length', post('Content-Length: 1x', 'a'), 400],
    ['a negative length', post('Content-Length: -1'), 400],
    ['a bad chunk', post('Transfer-Encoding: chunked', 'zz\r\n'), 400],
    ['a coding that is not chunked', post('Transfer-Encoding: gzip'), 400],
    ['a coding under chunked', post('Transfer-Encoding: gzip, chunked', '0\r\n\r\n'), 501],
    ['chunked in HTTP/1.0', 'POST /app/ HTTP/1.0\r\nTransfer-Encoding: chunked\r\n\r\n0\r\n\r\n', 400],
    ['chunked before a length', post('Transfer-Encoding: chunked\r\nContent-Length: 5', '0\r\n\r\n'), 400],
    ['the same length twice', post('Content-Length: 1\r\nContent-Length: 1', 'a'), 400],
    ['a list of lengths', post('Content-Length: 1, 1', 'a'), 400],
    ['a signed length', post('Content-Length: +1', 'a'), 400],
    ['a length in hex', post('Content-Length: 0x1', 'a'), 400],
    ['an empty length', post('Content-Length:'), 400],
    ['a length past 64 bits', post('Content-Length: 18446744073709551617', 'a'), 400],
    ['a length past 53 bits', post('Content-Length: 9007199254740993', 'a'), 413],
    ['a space before a colon', post('Content-Length : 1', 'a'), 400],
    ['a space before a name', 'POST /app/ HTTP/1.1\r\n Content-Length: 1\r\nHost: h\r\n\r\na', 400],
    ['a folded coding', post('Transfer-Encoding:\r\n chunked', '0\r\n\r\n'), 400],
    ['an empty coding', post('Transfer-Encoding:', '0\r\n\r\n'), 400],
    ['an empty coding beside a length', post('Transfer-Encoding: \r\nContent-Length: 1', 'a'), 400],
    ['a coding that only ends like chunked', post('Transfer-Encoding: xchunked', '0\r\n\r\n'), 400],
    ['a control character in a coding', post('Transfer-Encoding: \vchunked', '0\r\n\r\n'), 400],
    ['a coding over chunked', post('Transfer-Encoding: chunked, identity', '0\r\n\r\n'), 400],
    ['chunked twice', post('Transfer-Encoding: chunked, chunked', '0\r\n\r\n'), 400],
    ['chunked on two lines', post('Transfer-Encoding: chunked\r\nTransfer-Encoding: chunked', '0\r\n\r\n'), 400],
    ['a chunk longer than it said', chunked('1\r\nab\r\n0\r\n\r\n'), 400],
    ['a chunk size with a prefix', chunked('0x1\r\na\r\n0\r\n\r\n'), 400],
    ['a negative chunk size', chunked('-1\r\na\r\n0\r\n\r\n'), 400],
    ['a chunk size past 64 bits', chunked('10000000000000001\r\na\r\n0\r\n\r\n'), 400],
    ['an endless chunk size', chunked(`${'0'.repeat(20_000)}1\r\na\r\n0\r\n\r\n`), 400],
    ['LF after a chunk size', chunked('1\na\r\n0\r\n\r\n'), 400],
    ['LF after a chunk', chunked('1\r\na\n0\r\n\r\n'), 400],
    ['LF in a chunk extension', chunked('1;a="\n"\r\na\r\n0\r\n\r\n'), 400],
    ['LF at the end of a trailer', chunked('0\r\n\n'), 400],
    ['a length in a trailer', chunked('0\r\nContent-Length: 1\r\n\r\na'), 400],
    ['LF among CRLF', post('A: b\nContent-Length: 1', 'a'), 400],
    ['CRLF among LF', 'GET /a HTTP/1.1\nHost: h\r\n\n', 400],
    ['CR alone', post('A: b\rContent-Length: 1', 'a'), 400],
    ['NUL in a value', get('/a', 'A: \0\r\n'), 400],
    ['a space in the target', get('/a b'), 400],
    ['another protocol', 'GET /a RTSP/1.0\r\n\r\n', 400],
    ['no version', 'GET /a\r\n\r\n', 505],
    ['the preface of HTTP/2', 'PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n', 505],
    ['a head padded with spaces', get('/a', `A:${' '.repeat(70_000)}b\r\n`), 431],
    ['a line with no colon', get('/a', 'Nonsense\r\n'), 400],
    ['a folded header', get('/a', 'A: b\r\n c\r\n'), 400],
    ['no Host', 'GET /a HTTP/1.1\r\n\r\n', 400],
    ['two Hosts', get('/a', 'Host: other\r\n'), 400],
    ['a path in Host', 'GET /a HTTP/1.1\r\nHost: a/../b\r\n\r\n', 400],
    ['an empty label in Host', 'GET /a HTTP/1.1\r\nHost: a..b\r\n\r\n', 400],
    ['a user in the target', get('http://me@h/a'), 400],
    ['another scheme', get('ftp://h/a'), 400],
    ['an unknown method', 'BREW /a HTTP/1.1\r\nHost: h\r\n\r\n', 501],
    ['CONNECT', 'CONNECT h:1 HTTP/1.1\r\nHost: h\r\n\r\n', 501],
    ['another version', 'GET /a HTTP/2.0\r\nHost: h\r\n\r\n', 505],
    ['an unheard-of version', 'GET /a HTTP/1.7\r\nHost: h\r\n\r\n', 505],
    ['an unknown expectation', get('/a', 'Expect: magic\r\n'), 417],
    ['a long target', get(`/${'a'.repeat(40_000)}`), 414],
    ['a target longer than a head may be', get(`/${'a'.repeat(70_000)}`), 414],
    ['a huge head', get('/a', `A: ${'a'.repeat(900_000)}\r\n`), 431],
    ['too many headers', get('/a', 'A: 1\r\n'.repeat(2001)), 431],
  ])('%s gets its status, and nothing more is served', async (_name, text, status) => {
    const site = await startSite({ files, config: applicationLines(await startApplication()) });
    expect(statusesIn(await site.raw(text + get('/b')))).toEqual([status]);
  });

  test('a head of 32 KB passes', async () => {
    const site = await startSite({ files });
    expect(await site.get('/a', { headers: { Cookie: 'c'.repeat(32 * 1024) } })).toMatchObject({ body: 'one' });
  });

  test('a head may be 64 KB and hold 2,000 headers, and no more', async () => {
    const site = await startSite({ files });
    const sized = (size) => get('/a', `A: ${'a'.repeat(size - get('/a', 'A: \r\n').length)}\r\n`);
    const counted = (count) => get('/a', 'A: 1\r\n'.repeat(count - 1));
    expect(statusesIn(await site.raw(sized(65_536) + sized(65_537)))).toEqual([200, 431]);
    expect(statusesIn(await site.raw(counted(2000) + counted(2001)))).toEqual([200, 431]);
  });

  test.each([
    ['a head that is already too long', `GET /a HTTP/1.1\r\nA: ${'a'.repeat(70_000)}`, 431],
    ['a TLS handshake', '\x16\x03\x01', 400],
  ])('%s is refused without waiting for its end', async (_name, text, status) => {
    const site = await startSite({ config: 'server!timeout = 600' });
    expect(statusesIn(await site.raw(text))).toEqual([status]);
  });

  test('a broken body in a pipelined request is refused in its turn', async () => {
    const site = await startSite({ config: `${applicationLines(await startApplication())}\nserver!timeout = 600` });
    expect(statusesIn(await site.raw(get('/app/') + chunked('zz\r\n')))).toEqual([200, 400]);
  });

  test('an upload over post_max_len is refused before the client is asked for it', async () => {
    const application = applicationLines(await startApplication());
    const site = await startSite({ config: `${application}\nvserver!1!post_max_len = 4` });
    expect(statusesIn(await site.raw(post('Expect: 100-continue\r\nContent-Length: 5')))).toEqual([413]);
    expect(statusesIn(await site.raw(post('Content-Length: 3000000', 'x'.repeat(3_000_000))))).toEqual([413]);
    expect(statusesIn(await site.raw(chunked('3\r\nabc\r\n2\r\nde\r\n')))).toEqual([413]);

    const client = await connect(site.port);
    client.write(post(`${CLOSE}Expect: 100-continue\r\nContent-Length: 4`));
    await expect.poll(client.received).toContain('100 Continue');
    client.write('abcd');
    expect(await client.closed).toContain('"body":"abcd"');
  });
});

describe('what llhttp alone would refuse', () => {
  const METHODS = `GET POST PUT OPTIONS DELETE TRACE PATCH PURGE COPY LOCK UNLOCK MKCOL MOVE NOTIFY POLL PROPFIND
    PROPPATCH SEARCH SUBSCRIBE UNSUBSCRIBE REPORT VERSION-CONTROL CHECKOUT UNCHECKOUT CHECKIN UPDATE LABEL MKWORKSPACE
    MKACTIVITY BASELINE-CONTROL MERGE INVALID HEAD`.split(/\s+/);

  test('every method reaches the application with its body, all on one connection', async () => {
    const seen = [];
    const application = await startApplication((variables, socket) => {
      seen.push(`${variables.REQUEST_METHOD} ${variables.CONTENT_LENGTH}`);
      socket.end('Status: 204\r\n\r\n');
    });
    const site = await startSite({ files, config: applicationLines(application) });
    const requests = METHODS.map((method) => `${method} /app/ HTTP/1.1\r\nHost: h\r\nContent-Length: 2\r\n\r\nab`);
    await site.raw(requests.join('') + get('/a', CLOSE));
    expect(seen).toEqual(METHODS.map((method) => `${method} 2`));
  });

  test('a head whose lines all end in LF is served, and is the last on its connection', async () => {
    const site = await startSite({ config: applicationLines(await startApplication()) });
    const answer = await site.raw(`POST /app/ HTTP/1.1\nHost: h\nContent-Length: 3\n\na\nb${get('/app/')}`);
    expect(statusesIn(answer)).toEqual([200]);
    expect(answer).toContain('"body":"a\\nb"');
  });

  test('property: a head is read the same however its bytes are split, and nothing after it is taken', () => {
    const pieces = fc.constantFrom(
      'GET',
      'LABEL',
      ' / ',
      'HTTP/1.1',
      'GET / HTTP/1.1',
      'A: b',
      '\r\n',
      '\r\n',
      '\n',
      '\r',
    );
    const readAll = (parts) => {
      const reader = new HeadReader();
      let total = 0;
      for (const part of parts) {
        const { used, result } = reader.read(Buffer.from(part));
        total += used;
        if (result) return { result, total };
      }
    };
    fc.assert(
      fc.property(fc.array(pieces, { size: 'medium' }), (parts) => {
        const text = `${parts.join('')}x\r\n\r\n`;
        const whole = readAll([`${text}body`]);
        expect(readAll([...text, 'body'])?.result).toEqual(whole.result);
        expect(whole.total).toBeLessThanOrEqual(text.length);
      }),
    );
  });

  test('property: bodies arrive unchanged and stay bodies, however they are framed and split', async () => {
    const site = await startSite({ files, config: applicationLines(await startApplication()) });
    const piece = fc.constantFrom('a', '\n', '\r\n\r\n', '0\r\n\r\n', 'LABEL / HTTP/1.1\n\n', get('/b'));
    const upload = fc.record({ pieces: fc.array(piece, { maxLength: 4 }), isChunked: fc.boolean() });
    const frame = ({ pieces, isChunked }) => {
      if (!isChunked) return post(`Content-Length: ${pieces.join('').length}`, pieces.join(''));
      return chunked(
        `${pieces.map((text) => `${text.length.toString(16)};x=1\r\n${text}\r\n`).join('')}0\r\nA: b\r\n\r\n`,
      );
    };
    await fc.assert(
      fc.asyncProperty(fc.array(upload, { maxLength: 3 }), fc.integer({ min: 1, max: 200 }), async (uploads, step) => {
        const text = uploads.map((each) => frame(each).replace('POST', 'UPDATE')).join('') + get('/a', CLOSE);
        const client = await connect(site.port);
        client.socket.setNoDelay(true);
        for (let start = 0; start < text.length; start += step) {
          client.write(text.slice(start, start + step));
          await new Promise(setImmediate);
        }
        const answer = await client.closed;
        const bodies = [...answer.matchAll(/"body":("[^"]*")/g)].map(([, body]) => JSON.parse(body));
        expect(bodies).toEqual(uploads.map(({ pieces }) => pieces.join('')));
        expect(answer).toMatch(/\r\n\r\none$/);
      }),
    );
  });
});

describe('connections', () => {
  test('pipelined requests are answered in order, and an unread body is no request', async () => {
    const site = await startSite({ files, config: applicationLines(await startApplication()) });
    const hidden = get('/hidden');
    const withBody = get('/a', `Content-Length: ${hidden.length}\r\n`) + hidden;
    const answer = await site.raw(get('/app/') + withBody + get('/absent') + get('/b').repeat(300) + get('/a', CLOSE));
    expect(statusesIn(answer)).toEqual([200, 200, 404, ...Array(301).fill(200)]);
    expect(answer).toMatch(/SCRIPT_NAME.*one.*absent.*two.*one$/s);
  });

  test('requests that come while a large response is held up are all answered', async () => {
    const site = await startSite({ files: { ...files, 'www/big': 'x'.repeat(8_000_000) } });
    const client = await connect(site.port);
    client.write(get('/big'));
    await once(client.socket, 'data');
    client.write(get('/b').repeat(5) + get('/a', CLOSE));
    expect(statusesIn(await client.closed)).toEqual(Array(7).fill(200));
  });

  test('junk after a good request is refused once that request is answered', async () => {
    const site = await startSite({ config: applicationLines(await startApplication()) });
    expect(statusesIn(await site.raw(`${get('/app/')}\x01junk\r\n\r\n`))).toEqual([200, 400]);
  });

  test.each([
    ['server!keepalive_max_requests = 2', 2],
    ['server!keepalive = off', 1],
    ['vserver!1!keepalive = 0', 1],
  ])('with %s a connection closes after %i', async (config, count) => {
    const site = await startSite({ files, config });
    const answer = await site.raw(get('/a').repeat(4));
    expect(statusesIn(answer)).toHaveLength(count);
    expect(answer).toMatch(/Connection: close\r\n(.+\r\n)*\r\none$/);
  });

  test('HTTP/1.0 keeps the connection only when it asks to', async () => {
    const site = await startSite({ files });
    const answer = await site.raw('GET /a HTTP/1.0\r\nConnection: keep-alive\r\n\r\nGET /b HTTP/1.0\r\n\r\n');
    expect(answer).toMatch(/Connection: keep-alive.*one.*Connection: close.*two$/s);
  });

  test('with chunked_encoding = 0 a response of unknown length ends by closing', async () => {
    const application = await startApplication((_variables, socket) => socket.end('A: b\r\n\r\nplain'));
    const site = await startSite({ config: `${applicationLines(application)}\nserver!chunked_encoding = 0` });
    expect(await site.raw(get('/app/'))).toMatch(/Connection: close\r\n(.+\r\n)*\r\nplain$/);
  });

  test('a client that closes its sending side still gets its answer', async () => {
    const site = await startSite({ config: applicationLines(await startApplication()) });
    const client = await connect(site.port);
    client.socket.end(get('/app/'));
    expect(await client.closed).toMatch(/SCRIPT_NAME.*\r\n0\r\n\r\n$/s);
  });

  test('an offer to upgrade is passed over', async () => {
    const site = await startSite({ files, config: applicationLines(await startApplication()) });
    const headers = { Connection: 'Upgrade', Upgrade: 'h2c' };
    expect(await site.get('/a', { headers })).toMatchObject({ body: 'one' });
    expect((await site.get('/app/', { method: 'POST', headers, body: 'kept' })).body).toContain('"body":"kept"');
  });

  test('clients that stall are dropped, and others are served meanwhile', async () => {
    const application = applicationLines(await startApplication());
    const site = await startSite({
      files: { ...files, 'www/big': '' },
      config: `${application}
        server!timeout = 1
        vserver!1!logger = ncsa
        vserver!1!logger!access!type = file
        vserver!1!logger!access!filename = ROOT/access.log`,
    });
    fs.truncateSync(`${site.root}/www/big`, 2 ** 30);
    const [silent, idle, trickling, uploading, chunking, deaf] = await Promise.all(
      Array(6).fill(site.port).map(connect),
    );
    idle.write(get('/a'));
    trickling.write('GET /a HTTP/1.1\r\nA: ');
    const trickle = setInterval(() => trickling.write('a'), 100);
    uploading.write(post('Content-Length: 10', 'half'));
    chunking.write(post('Transfer-Encoding: chunked', '4\r\nhalf\r\n'));
    deaf.socket.pause().write(get('/big'));

    expect(await site.get('/b')).toMatchObject({ body: 'two' });
    const answers = await Promise.all([silent, idle, trickling, uploading, chunking].map(({ closed }) => closed));
    clearInterval(trickle);
    expect(answers.map(statusesIn)).toEqual([[], [200], [408], [408], [408]]);
    await expect.poll(() => site.read('access.log')).toContain('GET /big');
  });

  test.each([
    ['product', /^CTK$/],
    ['minor', /^CTK\/\d+\.\d+$/],
    ['Full', /^CTK\/\d+\.\d+\.\d+ \(UNIX\)$/],
  ])('server_tokens = %s signs headers and pages alike', async (tokens, signature) => {
    const site = await startSite({ config: `server!server_tokens = ${tokens}` });
    const { headers, body } = await site.get('/%3Cscript%3E');
    expect(headers.server).toMatch(signature);
    expect(body).toContain(`<footer>${headers.server}</footer>`);
    expect(body).toContain('<code>/&lt;script&gt;</code>');
  });
});
