import fs from 'node:fs';
import { expect, onTestFinished, test, vi } from 'vitest';
import { siteLines, startSite } from './support/site.ts';

const logging = (format) => `
  vserver!1!logger = ${format}
  vserver!1!logger!utc_time = 1
  vserver!1!logger!access!type = file
  vserver!1!logger!access!filename = ROOT/access.log`;

test('ncsa adds a line with the original target and the size of the body', async () => {
  const site = await startSite({
    files: { 'www/index': 'hello', 'access.log': 'earlier\n' },
    config: `${logging('ncsa')}\nvserver!1!directory_index = index\nserver!log_flush_lapse = 0`,
  });
  await site.get('/?a=%20');
  await expect
    .poll(() => site.read('access.log'))
    .toMatch(
      /^earlier\n127\.0\.0\.1 - - \[\d\d\/[A-Z][a-z]{2}\/\d{4}:[\d:]{8} \+0000\] "GET \/\?a=%20 HTTP\/1\.1" 200 5\n$/,
    );
});

test("a client's text cannot end its field or its line", async () => {
  const site = await startSite({ config: logging('combined') });
  await site.get('/"%0d%0a', { headers: { Referer: 'a" "b\\', 'User-Agent': 'tab\there\x9b' } });
  await site.server.close();
  expect(
    site
      .read('access.log')
      .split('] ')[1]
      .replace(/400 \d+/, '400'),
  ).toBe('"GET /\\"%0d%0a HTTP/1.1" 400 "a\\" \\"b\\\\" "tab\\x09here\\x9b"\n');
});

test('every request is logged in order across a reload, except under no_log', async () => {
  const config = `${logging('ncsa')}
    server!log_flush_lapse = 600
    rule!2!match = directory
    rule!2!match!directory = /quiet
    rule!2!handler = file
    rule!2!no_log = 1`;
  const site = await startSite({ files: { 'www/dir/': '' }, config });
  for (const path of ['/dir', '/quiet/a']) await site.get(path);
  await site.reload(config);
  await site.get('/absent');
  await site.server.close();
  expect(site.read('access.log').match(/(?<=" )\d{3}/g)).toEqual(['301', '404']);
});

test('bufsize = 0 writes at once, even to a file that another site shares', async () => {
  const site = await startSite({
    config: `${logging('ncsa')}
      server!log_flush_lapse = 600
      ${siteLines(2, 'two')}
      ${logging('ncsa').replaceAll('vserver!1', 'vserver!2')}
      vserver!2!logger!access!bufsize = 0`,
  });
  await site.get('/now', { host: 'two' });
  await expect.poll(() => site.read('access.log')).toContain('GET /now');
});

test('a full disk is reported once, and serving goes on', async () => {
  const site = await startSite({ config: `${logging('ncsa')}\nvserver!1!logger!access!bufsize = 0` });
  onTestFinished(() => void vi.restoreAllMocks());
  const stderr = vi.spyOn(process.stderr, 'write').mockReturnValue(true);
  vi.spyOn(fs, 'appendFileSync').mockImplementation(() => {
    throw new Error('no space left on device');
  });
  for (let count = 0; count < 3; count++) expect(await site.get('/')).toMatchObject({ status: 200 });
  expect(stderr.mock.calls).toEqual([[`Lines for ${site.root}/access.log are being lost: no space left on device.\n`]]);
});

test('a log is never opened through a symbolic link', async () => {
  const site = await startSite({ files: { precious: 'untouched' } });
  fs.symlinkSync('precious', `${site.root}/access.log`);
  expect(await site.reload(logging('ncsa'))).toMatchObject({
    ok: false,
    problems: [{ reason: expect.stringContaining('it is a symbolic link') }],
  });
});
