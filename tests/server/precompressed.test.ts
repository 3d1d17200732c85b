import { execFile } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import { promisify } from 'node:util';
import zlib from 'node:zlib';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Config } from '../../ctk/config/index.ts';
import { createExplainer } from '../../server/index.ts';
import { testWith } from '../support/peers.ts';
import { stopTheClockTomorrow } from './support/clock.ts';
import { configText, directoryRule, startSite } from './support/site.ts';

const ON = 'rule!1!handler!precompressed = 1\n';
const ENCODERS = 'rule!1!encoder!brotli = allow\nrule!1!encoder!gzip = allow\n';
const BROWSER = { 'Accept-Encoding': 'gzip, deflate, br, zstd' };
const vary = 'Accept-Encoding';

/** Each has its own text, which tells which was sent. The copies are written last. */
const family = (name) => ({
  [name]: 'plain',
  [`${name}.br`]: zlib.brotliCompressSync('from br'),
  [`${name}.gz`]: zlib.gzipSync('from gz'),
});
const files = family('www/app.js');

async function textAt(site, path, headers = BROWSER) {
  const response = await site.get(path, { headers });
  const decode = { br: zlib.brotliDecompressSync, gzip: zlib.gunzipSync }[response.headers['content-encoding']];
  return response.status === 200 ? String(decode?.(response.bytes) ?? response.bytes) : response.status;
}

const nextSecond = () => vi.setSystemTime(Date.now() + 1000);

test.each(['file', 'common'])('%s sends the copy that the client values most, as the original', async (handler) => {
  const site = await startSite({ files, config: `${ON}rule!1!handler = ${handler}` });
  stopTheClockTomorrow();
  const expected = { 'gzip, br': 'from br', 'br;q=0.5, gzip': 'from gz', deflate: 'plain', 'br;q=0': 'plain' };
  const tags = new Set();
  for (const [offer, text] of Object.entries(expected)) {
    const headers = { 'Accept-Encoding': offer };
    expect(await textAt(site, '/app.js', headers)).toBe(text);
    const whole = await site.get('/app.js', { headers });
    expect(whole.headers).toMatchObject({
      vary,
      'content-type': 'text/javascript',
      'content-length': `${whole.bytes.length}`,
    });
    expect(await site.get('/app.js', { headers, method: 'HEAD' })).toMatchObject({ headers: whole.headers, body: '' });
    tags.add(whole.headers.etag);
  }
  expect(tags.size).toBe(3);
  const itself = await site.get('/app.js.br', { headers: BROWSER });
  expect([itself.headers['content-encoding'], itself.bytes]).toEqual([undefined, files['www/app.js.br']]);
});

test('copies are ignored unless they are asked for', async () => {
  expect(await textAt(await startSite({ files }), '/app.js')).toBe('plain');
});

test.each([100, 1_500_000])('conditions and ranges are about the copy, of %d bytes', async (size) => {
  const copy = randomBytes(size);
  const site = await startSite({ files: { 'www/a': 'plain', 'www/a.br': copy }, config: ON + ENCODERS });
  stopTheClockTomorrow();
  const ask = (headers) => site.get('/a', { headers: { ...BROWSER, ...headers } });
  const whole = await ask();
  const { etag, 'last-modified': date } = whole.headers;
  expect(whole.bytes.equals(copy)).toBe(true);
  for (const condition of [{ 'If-None-Match': etag }, { 'If-Modified-Since': date }])
    expect(await ask(condition)).toMatchObject({ status: 304, headers: { etag, vary } });
  expect((await ask({ 'If-Match': etag })).status).toBe(200);
  expect(await ask({ 'If-Match': '"other"' })).toMatchObject({ status: 412, headers: { vary } });

  const range = { Range: 'bytes=2-9', 'If-Range': etag };
  expect(await ask(range)).toMatchObject({
    status: 206,
    bytes: copy.subarray(2, 10),
    headers: { vary, 'content-encoding': 'br', 'content-range': `bytes 2-9/${size}` },
  });
  expect(await ask({ Range: `bytes=${size}-` })).toMatchObject({ status: 416, headers: { vary } });
  for (const condition of [range, { 'If-None-Match': etag }])
    expect(await ask({ ...condition, 'Accept-Encoding': 'identity' })).toMatchObject({ status: 200, body: 'plain' });
});

test('a copy is preferred to an encoder, which serves the clients that no copy suits', async () => {
  const site = await startSite({ files, config: ON + ENCODERS });
  fs.rmSync(`${site.root}/www/app.js.br`);
  expect(await textAt(site, '/app.js')).toBe('from gz');
  const { headers, bytes } = await site.get('/app.js', { headers: { 'Accept-Encoding': 'br' } });
  expect([headers.vary, String(zlib.brotliDecompressSync(bytes))]).toEqual([vary, 'plain']);
});

test.each([
  ['the same', 1000.7654, 'from br'],
  ['cut to the millisecond', 1000.765, 'from br'],
  ['cut to the second', 1000, 'from br'],
  ['a moment earlier', 1000.7, 'from gz'],
  ['the second before', 999, 'from gz'],
])("a copy whose time is the original's, %s", async (_, time, text) => {
  const site = await startSite({ files, config: ON });
  fs.utimesSync(`${site.root}/www/app.js`, 0, 1000.7654);
  fs.utimesSync(`${site.root}/www/app.js.br`, 0, time);
  expect(await textAt(site, '/app.js')).toBe(text);
});

test('a copy with a whole second for its time is stale once the original is edited within that second', async () => {
  const site = await startSite({ files, config: ON });
  const second = Math.ceil(Date.now() / 1000) + 600;
  fs.utimesSync(`${site.root}/www/app.js.br`, 0, second);
  fs.utimesSync(`${site.root}/www/app.js`, 0, second + 0.5);
  expect(await textAt(site, '/app.js')).toBe('plain');
});

test('a copy needs its original, and is never a directory, an empty file, a password file or a forbidden link', async () => {
  const site = await startSite({
    files: {
      ...family('www/secret'),
      ...family('www/users'),
      'www/orphan.gz': zlib.gzipSync('orphan'),
      'www/odd': 'plain',
      'www/odd.br/': '',
      'www/odd.gz': '',
      'www/dir/': '',
      'www/dir.gz': zlib.gzipSync('dir'),
      'www/linked': 'plain',
      ...family('www/target'),
    },
    config: `${ON}rule!1!handler!symlinks = 0
      ${['secret', 'users.br'].map((name, n) => directoryRule(2 + n, `/private${n}`, `auth = plain\nauth!methods = basic\nauth!realm = r\nauth!passwdfile = ROOT/www/${name}`)).join('')}`,
  });
  fs.symlinkSync('target.br', `${site.root}/www/linked.br`);
  fs.symlinkSync('target', `${site.root}/www/link`);
  fs.writeFileSync(`${site.root}/www/link.gz`, zlib.gzipSync('link'));
  const expected = { orphan: 404, odd: 'plain', dir: 301, secret: 404, users: 'from gz', linked: 'plain', link: 404 };
  for (const [name, text] of Object.entries(expected))
    expect([name, await textAt(site, `/${name}`)]).toEqual([name, text]);
});

test('index files and error pages have copies too', async () => {
  const site = await startSite({
    files: family('www/index.html'),
    config: `${ON}vserver!1!directory_index = index.html
      vserver!1!error_handler = error_redir
      vserver!1!error_handler!404!url = /index.html`,
  });
  expect(await textAt(site, '/')).toBe('from br');
  expect(await site.get('/missing', { headers: BROWSER })).toMatchObject({
    status: 404,
    bytes: zlib.brotliCompressSync('from br'),
    headers: { vary, 'content-type': 'text/html', 'content-encoding': 'br' },
  });
});

test('a cached copy costs no file-system call, and each change shows in the next second', async () => {
  const site = await startSite({ files, config: ON });
  const file = `${site.root}/www/app.js`;
  stopTheClockTomorrow();
  await textAt(site, '/app.js');
  const spies = ['statSync', 'lstatSync', 'accessSync', 'openSync', 'readSync'].map((name) => vi.spyOn(fs, name));
  onTestFinished(() => vi.restoreAllMocks());
  expect(await textAt(site, '/app.js')).toBe('from br');
  expect(spies.flatMap((spy) => spy.mock.calls)).toEqual([]);

  for (const [change, text] of [
    [() => fs.writeFileSync(`${file}.br`, zlib.brotliCompressSync('edited')), 'edited'],
    [() => fs.rmSync(`${file}.br`), 'from gz'],
    [() => fs.utimesSync(file, 0, new Date()), 'plain'],
    [() => fs.utimesSync(`${file}.gz`, 0, new Date()), 'from gz'],
    [() => fs.rmSync(file), 404],
  ]) {
    change();
    nextSecond();
    expect(await textAt(site, '/app.js')).toBe(text);
  }
});

test('the original is sent if a copy vanishes after it was found', async () => {
  const site = await startSite({ files, config: ON });
  stopTheClockTomorrow();
  await textAt(site, '/app.js', {});
  fs.rmSync(`${site.root}/www/app.js.br`);
  expect(await textAt(site, '/app.js')).toBe('plain');
});

test('the front-line cache keeps the variants apart', async () => {
  const site = await startSite({
    files,
    config: `${ON}rule!1!flcache = allow\nrule!1!flcache!policy = all_but_forbidden`,
  });
  for (const _ of [1, 2])
    expect([await textAt(site, '/app.js', {}), await textAt(site, '/app.js')]).toEqual(['plain', 'from br']);
  expect((await site.get('/app.js', { headers: BROWSER })).headers['x-cache']).toMatch(/^HIT/);
});

test('Explain names the copy', async () => {
  const site = await startSite({ files, config: ON });
  const { explain } = await createExplainer(Config.parse(configText(site, ON)));
  const fileFor = async (headers) => (await explain({ url: 'http://localhost/app.js', headers })).file;
  expect([await fileFor(BROWSER), await fileFor({})]).toEqual([
    `${site.root}/www/app.js.br`,
    `${site.root}/www/app.js`,
  ]);
});

testWith('curl')('curl reads a copy, and a stream that is compressed on the way', async () => {
  const long = 'line\n'.repeat(50_000);
  const site = await startSite({ files: { ...files, 'www/long': long }, config: ON + ENCODERS });
  const curl = async (path) => {
    const flags = ['-sS', '--compressed', '--noproxy', '*', '-w', ' %header{content-encoding}'];
    return (await promisify(execFile)('curl', [...flags, `http://127.0.0.1:${site.port}${path}`])).stdout;
  };
  expect([await curl('/app.js'), await curl('/long')]).toEqual(['from br br', `${long} br`]);
});
