import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { expect, test } from 'vitest';
import { Draft } from '../../admin/changes/draft.ts';
import { LogCatalog } from '../../admin/monitor/log-catalog.ts';
import { startSiteAdmin, writeSite } from '../support/admin.ts';
import { Visitor } from '../support/visitor.ts';

const LOGGING = `
  vserver!1!logger = ncsa
  vserver!1!logger!access!type = file
  vserver!1!logger!access!filename = {root}/access.log
  vserver!2!nick = shop.test
  vserver!2!document_root = {root}/shop`;

const line = (target, status = 200) => `::1 - - [01/Jan/2026:00:00:00 +0000] "GET ${target} HTTP/1.1" ${status} 5\n`;
const targetsIn = (text) => [...text.matchAll(/GET (\S+) HTTP/g)].map(([, target]) => target);
const olderLink = (text) =>
  /<a[^>]*id="older"[^>]*>/
    .exec(text)?.[0]
    .match(/href="(.*?)"/)[1]
    .replaceAll('&amp;', '&');

async function startViewer() {
  const { origin, root } = await startSiteAdmin(LOGGING);
  const visitor = new Visitor(origin);
  return { visitor, root, log: `${root}/access.log`, open: async (path) => (await visitor.open(path)).text };
}

test('the viewer pages back from the end of a huge log, and notices when it is rotated', async () => {
  const { log, open } = await startViewer();
  fs.writeFileSync(log, '');
  fs.truncateSync(log, 2 ** 33);
  const targets = Array.from({ length: 250 }, (_, count) => `/${count}`);
  fs.appendFileSync(log, `\n${targets.map((target) => line(target)).join('')}${line('/half').trim()}`);
  const newest = await open('/logs');
  const older = await open(olderLink(newest));
  expect(targetsIn(newest)).toHaveLength(200);
  expect([...targetsIn(newest), ...targetsIn(older)]).toEqual(targets.reverse());
  const blank = await open(olderLink(older));
  expect([targetsIn(blank), olderLink(blank) === olderLink(older)]).toEqual([[], false]);

  fs.renameSync(log, `${log}.1`);
  expect(await open('/logs')).toContain('No lines yet');
  fs.writeFileSync(log, line('/fresh'));
  expect(await open(olderLink(newest))).toMatch(/no longer this log.*GET \/fresh/s);
});

test('lines are filtered as they are shown: masked, and as text', async () => {
  const { log, open } = await startViewer();
  fs.writeFileSync(log, line('/Reset?token=plum') + line('/<b>', 404) + line('/c', 503));
  expect(await open('/logs')).not.toMatch(/plum|<b>/);
  expect(targetsIn(await open('/logs?q=reset'))).toEqual(['/Reset?token=••••••']);
  expect(targetsIn(await open('/logs?q=token%3Dp'))).toEqual([]);
  expect(targetsIn(await open('/logs?status=5xx'))).toEqual(['/c']);
});

test('only regular files that the saved configuration writes are shown', async () => {
  const { log, root, open } = await startViewer();
  fs.writeFileSync(`${root}/private`, 'plum\n');
  expect(await open(`/logs?log=${root}/private`)).toMatch(/^(?!.*plum).*does not write/s);
  fs.symlinkSync(`${root}/private`, log);
  expect(await open('/logs')).toMatch(/^(?!.*plum).*not a regular file/s);
  fs.rmSync(log);
  execFileSync('mkfifo', [log]);
  expect(await open('/logs')).toContain('not a regular file');
});

test('a log named by the draft alone is not offered', async () => {
  const { file, root } = await writeSite(LOGGING);
  const draft = new Draft(file);
  draft.config.set('vserver!1!logger!access!filename', `${root}/private`);
  const { files } = await new LogCatalog(draft).current();
  expect(files.map(({ path }) => path)).toEqual([`${root}/access.log`, `${file}.log`]);
});

test('the pages say what is missing, and where to mend it', async () => {
  const { open, visitor } = await startViewer();
  expect(await open('/logs?site=shop.test')).toMatch(/keeps no access log.*href="\/sites\/[^"]*log/is);
  expect(await open('/status')).toContain('The web server is stopped');
  expect((await visitor.open('/status?period=2h')).status).toBe(400);
});

test('the viewer filters the lines of a JSON log, and opens one in Explain', async () => {
  const { origin, root } = await startSiteAdmin(LOGGING.replace('ncsa', 'json'));
  const entry = { time: '2026-01-01T00:00:00.000Z', client: '192.0.2.7', method: 'PUT', scheme: 'https', port: 443 };
  const json = (uri, status) => `${JSON.stringify({ ...entry, host: 'shop.test', uri, status, bytes_out: 0 })}\n`;
  fs.writeFileSync(`${root}/access.log`, json('/fine', 200) + json('/lost', 404));
  const explained = async (query) => {
    const { text } = await new Visitor(origin).open(`/logs?${query}`);
    return [...text.matchAll(/href="\/explain\?(.*?)"/g)].map(([, each]) => decodeURIComponent(each));
  };
  expect(await explained('status=4xx')).toEqual(['url=https://shop.test/lost&amp;method=PUT&amp;client=192.0.2.7']);
  expect(await explained('q=FINE')).toEqual([expect.stringContaining('/fine')]);
});
