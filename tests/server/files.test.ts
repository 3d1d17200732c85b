import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { open } from './support/client.ts';
import { startSite } from './support/site.ts';

describe('files', () => {
  test('types are built in, and the configuration overrides them', async () => {
    const site = await startSite({
      files: { 'www/a.svg': '', 'www/a.JPG': '', 'www/a.md': '', 'www/a.css.zzz': '', 'www/constructor': '' },
      config: `
        mime!text/x-notes!extensions = txt, md
        mime!text/x-notes!max-age = 60
        mime!text/x-later!extensions = md`,
    });
    const typeOf = async (path) => (await site.get(path)).headers['content-type'];
    expect(await Promise.all(['/a.svg', '/a.JPG', '/a.md', '/a.css.zzz', '/constructor'].map(typeOf))).toEqual([
      'image/svg+xml',
      'image/jpeg',
      'text/x-notes',
      'text/css',
      'application/octet-stream',
    ]);
    expect((await site.get('/a.md')).headers['cache-control']).toBe('max-age=60');
  });

  test('a range has exactly its bytes, and one past the end names the size', async () => {
    const content = randomBytes(200_000);
    const site = await startSite({ files: { 'www/data': content } });
    const ask = (range) => site.get('/data', { headers: { Range: range } });

    expect((await ask('bytes=0-100000')).bytes.equals(content.subarray(0, 100_001))).toBe(true);
    expect((await ask('bytes=7-')).bytes.equals(content.subarray(7))).toBe(true);
    expect(await ask('bytes=-2')).toMatchObject({ status: 206, bytes: content.subarray(-2) });
    expect(await ask('bytes=999999-, 1-2')).toMatchObject({ headers: { 'content-range': 'bytes 1-2/200000' } });
    const past = await ask('bytes=300000-');
    expect(past).toMatchObject({ status: 416, headers: { 'content-range': 'bytes */200000' } });
    expect(Number(past.headers['content-length'])).toBe(past.bytes.length);
    for (const malformed of ['bytes=5-2', 'bytes=x', 'lines=1-2', 'bytes=-']) {
      expect((await ask(malformed)).status).toBe(200);
    }
  });

  test('conditions are weighed in the order that HTTP gives', async () => {
    const site = await startSite({ files: { 'www/a': 'text' } });
    const { etag, 'last-modified': date } = (await site.get('/a')).headers;
    const longAgo = new Date(0).toUTCString();
    const cases = [
      [{ 'If-None-Match': `"x", W/${etag}` }, 304],
      [{ 'If-None-Match': '*' }, 304],
      [{ 'If-None-Match': '"x"', 'If-Modified-Since': date }, 200],
      [{ 'If-Modified-Since': date }, 304],
      [{ 'If-Modified-Since': '9999' }, 200],
      [{ 'If-Match': `W/${etag}` }, 412],
      [{ 'If-Match': etag, 'If-Unmodified-Since': longAgo }, 200],
      [{ 'If-Unmodified-Since': longAgo }, 412],
      [{ Range: 'bytes=0-0', 'If-Range': etag }, 206],
      [{ Range: 'bytes=0-0', 'If-Range': '"x"' }, 200],
    ];
    for (const [headers, status] of cases)
      expect([headers, (await site.get('/a', { headers })).status]).toEqual([headers, status]);
  });

  test('only reading methods are accepted', async () => {
    const site = await startSite({ files: { 'www/a': 'text' } });
    const allow = 'GET, HEAD, OPTIONS';
    expect(await site.get('/a', { method: 'PUT', body: 'x' })).toMatchObject({ status: 405, headers: { allow } });
    expect(await site.get('/', { method: 'DELETE' })).toMatchObject({ status: 405, headers: { allow } });
    expect(await site.get('/a', { method: 'OPTIONS' })).toMatchObject({ status: 200, headers: { allow }, body: '' });
    expect(await site.get('/a', { method: 'HEAD' })).toMatchObject({ headers: { 'content-length': '4' }, body: '' });
  });

  test.each([
    ['/../secret', 404],
    ['/%2e%2e%2fsecret', 404],
    ['/sub/..%5c..%5csecret', 404],
    ['/files/../../secret', 404],
    ['/files../secret', 404],
    ['/files/%2e%2e/secret', 404],
    ['/%252e%252e/secret', 404],
    ['/a/more', 404],
    [`/${'n'.repeat(5000)}`, 404],
    ['/a%00.png', 400],
    ['/a%0A', 400],
  ])('%.30s gets %i', async (path, status) => {
    const site = await startSite({
      files: { secret: 'outside', 'www/a': '', 'store/': '' },
      config: `
        rule!2!match = directory
        rule!2!match!directory = /files
        rule!2!document_root = ROOT/store
        rule!2!handler = file`,
    });
    expect(await site.get(path)).toMatchObject({ status });
  });

  test('symlinks = 0 hides a link, and a named pipe does not hang the server', async () => {
    const site = await startSite({ files: { 'www/a': 'text' }, config: 'rule!1!handler = file' });
    fs.symlinkSync('a', `${site.root}/www/link`);
    execFileSync('mkfifo', [`${site.root}/www/pipe`]);
    expect(await site.get('/pipe')).toMatchObject({ status: 403 });
    expect(await site.get('/link')).toMatchObject({ body: 'text' });
    await site.reload('rule!1!handler!symlinks = 0');
    expect(await site.get('/link')).toMatchObject({ status: 404 });
  });

  test('a directory that may not be entered is 403, with the cause in the error log', async () => {
    const site = await startSite({ files: { 'www/closed/page.html': 'text' } });
    fs.chmodSync(site.root, 0o755);
    fs.chmodSync(`${site.root}/www/closed`, 0);
    onTestFinished(() => fs.chmodSync(`${site.root}/www/closed`, 0o755));
    // Root may enter anything.
    if (process.geteuid() === 0) {
      process.seteuid(65534);
      onTestFinished(() => process.seteuid(0));
    }
    expect(await site.get('/closed/page.html')).toMatchObject({ status: 403 });
    expect(await site.get('/absent')).toMatchObject({ status: 404 });
    expect(site.read('error.log')).toMatch(/^.*closed\/page\.html: permission denied\.\n$/);
  });

  test('an abandoned download gives its file back', async () => {
    const site = await startSite({ files: { 'www/big': '' } });
    fs.truncateSync(`${site.root}/www/big`, 2 ** 30);
    const opening = vi.spyOn(fs, 'createReadStream');
    onTestFinished(() => opening.mockRestore());

    (await open(site.port, '/big')).destroy();
    await site.get('/big', { method: 'HEAD' });
    const streams = opening.mock.results.map(({ value }) => value);
    await expect.poll(() => streams.map(({ closed }) => closed)).toEqual([true, true]);
    expect(streams[0].bytesRead).toBeLessThan(2 ** 26);
  });

  test('a file that shrinks while it is sent breaks the connection', async () => {
    const site = await startSite({ files: { 'www/big': '' } });
    fs.truncateSync(`${site.root}/www/big`, 2 ** 28);
    const response = await open(site.port, '/big', { headers: { Connection: 'keep-alive' } });
    fs.truncateSync(`${site.root}/www/big`, 10);
    await expect(response.toArray()).rejects.toThrow('aborted');
  });
});

describe('directories', () => {
  const linksIn = ({ body }) => [...body.matchAll(/<td><a href="([^"]*)"/g)].map(([, href]) => href);

  test('the slash redirection keeps the query and encodes the path again', async () => {
    const site = await startSite({ files: { 'www/a b?/': '', 'www/\\example.com/': '' } });
    expect((await site.get('/a%20b%3F?x=%20')).headers.location).toBe('/a%20b%3F/?x=%20');
    expect((await site.get('//\\example.com')).headers.location).toBe('/%5Cexample.com/');
  });

  test('an index file meets the rules for its own path', async () => {
    const site = await startSite({
      files: { 'www/open/home.txt': 'home', 'www/shut/home.key': 'key', 'www/bare/': '', 'www/all.txt': 'all' },
      config: `
        vserver!1!directory_index = home.key, home.txt, /all.txt
        rule!2!match = extensions
        rule!2!match!extensions = key
        rule!2!handler = file
        rule!2!allow_from = 192.0.2.1`,
    });
    expect(await site.get('/open/')).toMatchObject({ body: 'home' });
    expect(await site.get('/shut/')).toMatchObject({ status: 403 });
    expect(await site.get('/bare/')).toMatchObject({ body: 'all' });
  });

  test('allow_pathinfo does not get round a rule for the file', async () => {
    const site = await startSite({
      files: { 'www/a.txt': 'open', 'www/b.key': 'key' },
      config: `
        rule!1!handler!allow_pathinfo = 1
        rule!2!match = request
        rule!2!match!request = \\.key$
        rule!2!handler = custom_error
        rule!2!handler!error = 403`,
    });
    expect(await site.get('/a.txt/x/y')).toMatchObject({ body: 'open' });
    expect(await site.get('/b.key/x')).toMatchObject({ status: 403 });
  });

  test('a listing puts directories first, counts as people do, and sorts on request', async () => {
    const site = await startSite({
      files: { 'www/d/b10': '1', 'www/d/B9': '333', 'www/d/a': '22', 'www/d/z/': '', 'www/d/.dot': '', 'www/d/a~': '' },
    });
    expect(linksIn(await site.get('/d/'))).toEqual(['../', 'z/', 'a', 'B9', 'b10']);
    expect(linksIn(await site.get('/d/?order=N'))).toEqual(['../', 'z/', 'b10', 'B9', 'a']);
    expect(linksIn(await site.get('/d/?order=s'))).toEqual(['../', 'z/', 'b10', 'a', 'B9']);
    await site.reload('rule!1!handler!allow_dirlist = 0');
    expect(await site.get('/d/')).toMatchObject({ status: 403 });
  });

  test('names, paths and text notices stay text, and every link leads to its file', async () => {
    const names = ['"><img src=x>', 'javascript:alert(1)', '50% #1?'];
    const site = await startSite({
      files: { ...Object.fromEntries(names.map((name) => [`www/<u>/${name}`, name])), 'www/<u>/README': '<script>' },
      config: 'rule!1!handler!notice_files = README',
    });
    const listing = await site.get('/%3Cu%3E/');
    expect(listing.body).not.toMatch(/<img|<u>|<script|href="javascript:/);
    expect(listing.body).toContain('<pre>&lt;script&gt;</pre>');
    const files = await Promise.all(
      linksIn(listing)
        .slice(1)
        .map((link) => site.get(`/%3Cu%3E/${link}`)),
    );
    expect(files.map(({ body }) => body).sort()).toEqual(names.sort());
  });

  test('the options choose the rows and the columns', async () => {
    const site = await startSite({
      files: { 'www/a.txt': '', 'www/b.tmp': '', 'www/top.html': '<em>Hello</em>', outside: '' },
      config: `
        rule!1!handler = dirlist
        rule!1!handler!hidden_files = *.tmp
        rule!1!handler!notice_files = absent,top.html
        rule!1!handler!redir_symlinks = 1
        rule!1!handler!size = 0
        rule!1!handler!user = 1`,
    });
    fs.symlinkSync('a.txt', `${site.root}/www/in`);
    fs.symlinkSync('../outside', `${site.root}/www/out`);
    const listing = await site.get('/');
    expect(linksIn(listing)).toEqual(['a.txt', 'a.txt']);
    expect(listing.body).toMatch(/<em>Hello<\/em>.*Owner/s);
    expect(listing.body).not.toContain('Size');
    expect(await site.get('/a.txt')).toMatchObject({ status: 404 });
  });
});
