import fs from 'node:fs';
import { describe, expect, test } from 'vitest';
import { applicationLines, startApplication } from './support/application.ts';
import { connect, statusesIn } from './support/client.ts';
import { startSite } from './support/site.ts';

const files = { 'www/a': 'one', 'www/b': 'two' };
const get = (path, more = '') => `GET ${path} HTTP/1.1\r\nHost: h\r\n${more}\r\n`;
const post = (more, body = '', path = '/app/') => `POST ${path} HTTP/1.1\r\nHost: h\r\n${more}\r\n\r\n${body}`;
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

  test('an upload over post_max_len is refused before the client is asked for it', async () => {
    const application = applicationLines(await startApplication());
    const site = await startSite({ config: `${application}\nvserver!1!post_max_len = 4` });
    expect(statusesIn(await site.raw(post('Expect: 100-continue\r\nContent-Length: 5')))).toEqual([413]);
    expect(statusesIn(await site.raw(post('Content-Length: 3000000', 'x'.repeat(3_000_000))))).toEqual([413]);
    const chunked = post('Transfer-Encoding: chunked', '3\r\nabc\r\n2\r\nde\r\n');
    expect(statusesIn(await site.raw(chunked))).toEqual([413]);

    const client = await connect(site.port);
    client.write(post(`${CLOSE}Expect: 100-continue\r\nContent-Length: 4`));
    await expect.poll(client.received).toContain('100 Continue');
    client.write('abcd');
    expect(await client.closed).toContain('"body":"abcd"');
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
