import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import zlib from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test, vi } from 'vitest';
import { codingFor, compress } from '../../server/filters/compression.ts';
import { chooseEncoder } from '../../server/filters/negotiation.ts';
import { applicationLines, echo, startApplication, startStreamingApplication } from './support/application.ts';
import { open } from './support/client.ts';
import { stopTheClockTomorrow } from './support/clock.ts';
import { below, directoryRule, problemsIn, startSite } from './support/site.ts';

const TEXT = 'The same line, over and over.\n'.repeat(100);
const GZIP = { 'Accept-Encoding': 'gzip' };
const ENCODERS = 'rule!1!encoder!gzip = allow\nrule!1!encoder!deflate = 1\n';

async function startCompressedApplication(respond) {
  return startSite({ config: `${applicationLines(await startApplication(respond))}\nrule!10!encoder!gzip = allow` });
}

/** A site with Brotli and gzip, whose application sends a head and leaves the body to the test. */
async function startCompressedStream(lines = '') {
  const calls = [];
  const address = await startApplication((_variables, socket) => {
    calls.push(socket);
    socket.write('Content-Type: application/x-ndjson\n\n');
  });
  const config = `${applicationLines(address)}\nrule!10!encoder!gzip = allow\nrule!10!encoder!brotli = allow\n${lines}`;
  return { calls, site: await startSite({ config }) };
}

describe('compression', () => {
  test.each([
    ['gzip, deflate', 'gzip'],
    ['deflate, gzip', 'deflate'],
    ['deflate;q=0.5, GZIP ; q=0.8', 'gzip'],
    ['gzip;q=1, br', 'gzip'],
    ['x-gzip', 'gzip'],
    ['*', 'gzip'],
    ['*, gzip;q=0', 'deflate'],
    ['gzip;q=0.000', undefined],
    ['gzip;q=0.5, identity', undefined],
    ['gzip;q=lots', undefined],
    ['br', undefined],
  ])('Accept-Encoding: %s gets %s, and always Vary', async (offer, coding) => {
    const site = await startSite({ files: { 'www/a': TEXT }, config: ENCODERS });
    const { headers, bytes } = await site.get('/a', { headers: { 'Accept-Encoding': offer } });
    const decode = { gzip: zlib.gunzipSync, deflate: zlib.inflateSync }[coding] ?? String;
    expect([headers['content-encoding'], headers.vary, String(decode(bytes))]).toEqual([
      coding,
      'Accept-Encoding',
      TEXT,
    ]);
  });

  test('property: a coding is chosen only if the client offers it', () => {
    const encoders = [{ coding: 'gzip' }, { coding: 'deflate' }];
    const offer = fc.string({ unit: fc.constantFrom('gzip', 'deflate', '*', ',', ';', 'q=', '0', '1', '.', ' ') });
    fc.assert(
      fc.property(offer, (header) => {
        const chosen = chooseEncoder({ header: () => header }, encoders);
        expect(!chosen || header.includes(chosen.coding) || header.includes('*')).toBe(true);
      }),
    );
  });

  test.each([50_000, 3_000_000])('%d bytes arrive whole, and HEAD has the same headers', async (size) => {
    const content = randomBytes(size);
    const site = await startSite({ files: { 'www/a': content }, config: ENCODERS });
    const whole = await site.get('/a', { headers: GZIP });
    expect(zlib.gunzipSync(whole.bytes).equals(content)).toBe(true);
    const { headers } = await site.get('/a', { method: 'HEAD', headers: GZIP });
    expect(headers).toMatchObject({ etag: whole.headers.etag, 'content-encoding': 'gzip' });
    expect(headers['content-length']).toBeUndefined();
  });

  test('a compressed body has a tag of its own, which works in conditions but never resumes a range', async () => {
    const site = await startSite({ files: { 'www/a': TEXT }, config: ENCODERS });
    const ask = (headers) => site.get('/a', { headers });
    const [plain, packed] = [(await ask()).headers.etag, (await ask(GZIP)).headers.etag];
    expect(packed).not.toBe(plain);
    const vary = 'Accept-Encoding';
    expect(await ask({ ...GZIP, 'If-None-Match': packed })).toMatchObject({
      status: 304,
      headers: { etag: packed, vary },
    });
    expect(await ask({ ...GZIP, 'If-None-Match': plain })).toMatchObject({ status: 304, headers: { etag: plain } });
    expect(await ask({ 'If-None-Match': packed })).toMatchObject({ status: 200, body: TEXT });
    expect((await ask({ ...GZIP, 'If-Match': packed })).status).toBe(200);

    const range = { ...GZIP, Range: 'bytes=4-7' };
    expect(await ask(range)).toMatchObject({ status: 206, body: 'same', headers: { etag: plain, vary } });
    expect((await ask({ ...range, 'If-Range': packed })).status).toBe(200);
    expect((await ask({ ...range, 'If-Match': packed })).status).toBe(412);
  });

  test('an application is shown its own tags', async () => {
    const site = await startCompressedApplication(echo);
    const { body } = await site.get('/app/', { method: 'PUT', headers: { 'If-Match': '"v7+gzip"' } });
    expect(JSON.parse(body).HTTP_IF_MATCH).toBe('"v7"');
  });

  test('errors, empty files, encoded bodies and old browsers are left plain', async () => {
    const application = await startApplication((_, socket) => socket.end('Content-Encoding: br\nVary: Cookie\n\nraw'));
    const site = await startSite({
      files: { 'www/a': TEXT, 'www/empty': '' },
      config: `${ENCODERS}${applicationLines(application)}\nrule!10!encoder!gzip = allow`,
    });
    const codingOf = async (path, more) =>
      (await site.get(path, { headers: { ...GZIP, ...more } })).headers['content-encoding'];
    expect([await codingOf('/missing'), await codingOf('/empty')]).toEqual([undefined, undefined]);
    expect(await codingOf('/a', { 'User-Agent': 'Mozilla/4.0 (compatible; MSIE 6.0)' })).toBeUndefined();
    expect(await codingOf('/a', { 'User-Agent': 'Mozilla/5.0 (compatible; MSIE 10.0)' })).toBe('gzip');
    expect(await site.get('/app/', { headers: GZIP })).toMatchObject({
      body: 'raw',
      headers: { 'content-encoding': 'br', vary: 'Cookie, Accept-Encoding' },
    });
  });

  test.each([
    ['gzip', zlib.createGunzip],
    ['br', zlib.createBrotliDecompress],
  ])(
    'in %s, each piece of a stream arrives before the next, and a client that leaves frees the application',
    async (coding, decoder) => {
      const { site, calls } = await startCompressedStream();
      const response = await open(site.port, '/app/', { headers: { 'Accept-Encoding': coding } });
      const events = response.pipe(decoder());
      for (const event of ['{"n":1}\n', '{"n":2}\n']) {
        calls[0].write(event);
        expect(String(await once(events, 'data'))).toBe(event);
      }
      response.destroy();
      await once(calls[0].resume(), 'close');
    },
  );

  test('an event stream gets gzip rather than Brotli', async () => {
    const { address, calls } = await startStreamingApplication();
    const encoders = 'rule!10!encoder!gzip = allow\nrule!10!encoder!brotli = allow';
    const site = await startSite({ config: `${applicationLines(address)}\n${encoders}` });
    const response = await open(site.port, '/app/', { headers: { 'Accept-Encoding': 'br, gzip' } });
    calls[0].write('data: 1\n\n');
    expect(response.headers['content-encoding']).toBe('gzip');
    expect(String(await once(response.pipe(zlib.createGunzip()), 'data'))).toBe('data: 1\n\n');
    response.destroy();
  });

  test.each([
    [{ status: 200, headers: [] }, 'br'],
    [{ status: 101, headers: [] }, undefined],
    [{ status: 206, headers: [] }, undefined],
    [{ status: 200, headers: [['Cache-Control', 'no-transform']] }, undefined],
    [{ status: 200, headers: [['Content-Type', 'Text/Event-Stream; charset=utf-8']] }, undefined],
  ])('%j gets the coding %s, as foretold', (head, coding) => {
    const request = { settings: { encoders: [{ coding: 'br' }] }, exchange: { header: () => 'br' } };
    const reply = { ...head, body: Buffer.from(TEXT) };
    const sent = Object.fromEntries(compress(request, reply).headers)['Content-Encoding'];
    expect([sent, codingFor(request, reply)]).toEqual([coding, coding]);
  });

  test('a client that does not read holds the application back', async () => {
    const { site, calls } = await startCompressedStream();
    const response = await open(site.port, '/app/', { headers: GZIP });
    const noise = randomBytes(2 ** 20);
    const isTaken = () =>
      new Promise((resolve) => {
        calls[0].write(noise, () => resolve(true));
        setTimeout(resolve, 500, false);
      });
    let megabytes = 0;
    while (megabytes < 100 && (await isTaken())) megabytes++;
    expect(megabytes).toBeLessThan(100);
    response.destroy();
  });

  test("the rule's timeout ends a compressed response whose application falls silent", async () => {
    const { site } = await startCompressedStream('rule!10!timeout = 1\nserver!timeout = 600');
    await expect(site.get('/app/', { headers: GZIP })).rejects.toThrow('aborted');
  });

  test("an application's body is held to its stated length", async () => {
    const site = await startCompressedApplication(({ QUERY_STRING }, socket) =>
      socket.end(`Content-Length: ${QUERY_STRING}\n\n12345`),
    );
    expect(String(zlib.gunzipSync((await site.get('/app/?3', { headers: GZIP })).bytes))).toBe('123');
    await expect(site.get('/app/?9', { headers: GZIP })).rejects.toThrow();
    await vi.waitFor(() => expect(site.read('error.log')).toContain('cut short'), 15_000);
  });
});

describe('Brotli', () => {
  const BR = { 'Accept-Encoding': 'gzip, deflate, br, zstd' };
  const config = `${ENCODERS}rule!1!encoder!brotli = allow\n`;

  test('it wins a tie, and loses to a higher weight', async () => {
    const site = await startSite({ files: { 'www/a': TEXT }, config });
    const expected = {
      'gzip, deflate, br, zstd': 'br',
      'br, gzip': 'br',
      'gzip;q=0.5, br;q=0.5': 'br',
      '*': 'br',
      'br;q=0.9, gzip': 'gzip',
      'br;q=0, *': 'gzip',
      'deflate, gzip': 'deflate',
      'br;q=0': undefined,
    };
    for (const [offer, coding] of Object.entries(expected)) {
      const { headers } = await site.get('/a', { headers: { 'Accept-Encoding': offer } });
      expect([offer, headers['content-encoding'], headers.vary]).toEqual([offer, coding, 'Accept-Encoding']);
    }
  });

  test.each([100, 50_000, 1_500_000])('%d bytes arrive whole, under a tag that works in conditions', async (size) => {
    const content = randomBytes(size);
    const site = await startSite({ files: { 'www/a': content }, config });
    const ask = (headers) => site.get('/a', { headers });
    const { bytes, headers } = await ask(BR);
    const { etag } = headers;
    expect(zlib.brotliDecompressSync(bytes).equals(content)).toBe(true);
    expect(etag).toMatch(/\+br"$/);
    expect(await ask({ ...BR, 'If-None-Match': etag })).toMatchObject({ status: 304, headers: { etag } });
    expect((await ask({ ...BR, 'If-Match': etag })).status).toBe(200);
    expect((await ask({ ...GZIP, 'If-None-Match': etag })).status).toBe(200);
  });

  test('a slow level is kept for cached files, and no client waits for it', async () => {
    const text = Array.from({ length: 500 }, (_, n) => `line ${n * n}\n`).join('');
    const { BROTLI_PARAM_QUALITY, BROTLI_PARAM_LGWIN } = zlib.constants;
    const at = (level) =>
      zlib.brotliCompressSync(text, { params: { [BROTLI_PARAM_QUALITY]: level, [BROTLI_PARAM_LGWIN]: 18 } });
    const site = await startSite({
      files: { 'www/a': text },
      config: `${config}rule!1!encoder!brotli!compression_level = 11`,
    });
    stopTheClockTomorrow();
    const nextSecond = async () => {
      vi.setSystemTime(Date.now() + 1000);
      return (await site.get('/a', { headers: BR })).bytes;
    };
    expect(await nextSecond()).toEqual(at(6));
    await expect.poll(nextSecond).toEqual(at(11));
  });

  test('the front-line cache keeps a copy for each coding', async () => {
    const site = await startSite({
      files: { 'www/a': TEXT },
      config: `${config}rule!1!flcache = allow\nrule!1!flcache!policy = all_but_forbidden`,
    });
    for (const state of ['MISS', 'HIT']) {
      for (const [headers, decode] of [
        [BR, zlib.brotliDecompressSync],
        [GZIP, zlib.gunzipSync],
        [{}, String],
      ]) {
        const response = await site.get('/a', { headers });
        expect([response.headers['x-cache'].split(' ')[0], String(decode(response.bytes))]).toEqual([state, TEXT]);
      }
    }
  });
});

describe('expiration and header operations', () => {
  test.each([
    ['= time\ntime = 2h\ncaching = public', 'max-age=7200, public', /GMT$/],
    ['= max\ncaching!no-transform = 1\ncaching!no-store = 0', 'max-age=315360000, no-transform', /31 Dec 2037/],
    ['= epoch', undefined, /01 Jan 1970 00:00:01/],
    ['= epoch\ncaching = no-cache\ncaching!must-revalidate = 1', 'no-cache, must-revalidate', /1970/],
    ['= none\ntime = 1d\ncaching = private', 'max-age=5', /GMT$/],
  ])('%j gives Cache-Control: %s', async (lines, control, expires) => {
    const mime = 'mime!text/plain!extensions = txt\nmime!text/plain!max-age = 5';
    const site = await startSite({ files: { 'www/a.txt': '' }, config: below('rule!1!expiration', lines) + mime });
    const { headers } = await site.get('/a.txt');
    expect([headers['cache-control'], headers.expires]).toEqual([control, expect.stringMatching(expires)]);
  });

  test('both reach error pages, which stay uncached', async () => {
    const config = below(
      'rule!1',
      `expiration = max
       header_op!1!type = add
       header_op!1!header = X-Note
       header_op!1!value = first
       header_op!2!type = del
       header_op!2!header = SERVER
       header_op!10!type = add
       header_op!10!header = x-note
       header_op!10!value = 5 €`,
    );
    const { headers } = await (await startSite({ config })).get('/missing');
    expect(headers['cache-control']).toBe('max-age=315360000, no-cache');
    expect([headers.server, Buffer.from(headers['x-note'], 'latin1').toString()]).toEqual([undefined, '5 €']);
  });

  test('each set is inherited whole, and "off" values leave it to lower rules', async () => {
    const header = (name) => `header_op!1!type = add\nheader_op!1!header = ${name}\nheader_op!1!value = 1`;
    const site = await startSite({
      files: { 'www/own/a': TEXT, 'www/off/a': TEXT },
      config: `
        ${ENCODERS}${below('rule!1', `expiration = max\n${header('X-Low')}`)}
        ${directoryRule(2, '/own', `match!final = 0\nencoder!deflate = forbid\nexpiration = epoch\n${header('X-High')}`)}
        ${directoryRule(3, '/off', 'match!final = 0\nencoder!gzip = 0\nexpiration = none\nrate = 0')}`,
    });
    const facts = async (path) => {
      const { headers } = await site.get(path, { headers: GZIP });
      return [headers['content-encoding'], headers.expires.slice(12, 16), headers['x-low'], headers['x-high']];
    };
    expect(await facts('/own/a')).toEqual([undefined, '1970', undefined, '1']);
    expect(await facts('/off/a')).toEqual(['gzip', '2037', '1', undefined]);
  });

  test.each([
    ['expiration = time', /expiration!time: .*needs a lifetime/],
    ['expiration = time\nexpiration!time = 2 years', /expiration!time: .*s, m, h, d or w/],
    ['encoder!brotli!compression_level = 12', /brotli!compression_level: .*11/],
    ['encoder!gzip = maybe', /encoder!gzip: /],
    ['header_op!1!type = add\nheader_op!1!header = X-A', /1!value: .*needs a value/],
    ['header_op!1!type = del\nheader_op!1!header = X A:', /1!header: .*no space/],
    ['header_op!1!type = del\nheader_op!1!header = Content-Length', /manages Content-Length/],
  ])('%j is reported', async (lines, problem) => {
    expect(await problemsIn(below('rule!1', lines))).toEqual([expect.stringMatching(problem)]);
  });
});

describe('rate', () => {
  test('the body comes in pieces of a tenth of the rate, whole, and with its length', async () => {
    const site = await startSite({ files: { 'www/a': TEXT }, config: 'rule!1!rate = 10000' });
    expect(await site.get('/a')).toMatchObject({ body: TEXT, headers: { 'content-length': '3000' } });

    await site.reload('rule!1!rate = 10');
    const response = await open(site.port, '/a');
    expect(TEXT.slice(0, 500).startsWith(await once(response, 'data'))).toBe(true);
    expect(response.complete).toBe(false);
    response.destroy();
  });
});
