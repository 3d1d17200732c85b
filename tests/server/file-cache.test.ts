import fs from 'node:fs';
import zlib from 'node:zlib';
import { expect, onTestFinished, test, vi } from 'vitest';
import { statPath } from '../../server/files/lookup.ts';
import { CODECS } from '../../server/filters/codecs.ts';
import { compressedOnce } from '../../server/filters/compressed-bodies.ts';
import { tempDir } from '../support/files.ts';
import { stopTheClockTomorrow } from './support/clock.ts';
import { directoryRule, startSite } from './support/site.ts';

const files = { 'www/a': 'one', 'www/z/big.txt': 'text '.repeat(30_000) };

test('a cached file is never served after it has been edited, replaced, linked elsewhere or removed', async () => {
  const site = await startSite({ files, config: 'rule!1!handler!symlinks = 0' });
  stopTheClockTomorrow();
  const [file, reads] = [`${site.root}/www/a`, vi.spyOn(fs, 'readSync')];
  onTestFinished(() => reads.mockRestore());
  const answer = async () => site.get('/a').then(({ status, body }) => (status === 200 ? body : status));
  expect([await answer(), await answer(), reads.mock.calls.length]).toEqual(['one', 'one', 1]);

  const { atime, mtime } = fs.statSync(file);
  fs.writeFileSync(file, 'two');
  fs.utimesSync(file, atime, mtime);
  expect(await answer()).toBe('two');
  fs.renameSync(file, `${file}.moved`);
  fs.symlinkSync(`${file}.moved`, file);
  expect(await answer()).toBe(404);
  fs.rmSync(file);
  expect(await answer()).toBe(404);
});

test('a file that has only just been written is not cached, since it could change again unseen', async () => {
  const site = await startSite({ files });
  vi.useFakeTimers({ toFake: ['Date'], now: fs.statSync(`${site.root}/www/a`).ctimeMs + 1000 });
  const reads = vi.spyOn(fs, 'readSync');
  onTestFinished(() => void [reads.mockRestore(), vi.useRealTimers()]);
  await site.get('/a');
  await site.get('/a');
  expect(reads).toHaveBeenCalledTimes(2);
});

test('one cached file gets the headers and the coding of each rule and client that asks for it', async () => {
  const same = (number, name, lines) =>
    directoryRule(number, name, `handler = file\ndocument_root = ROOT/www/z\n${lines}`);
  const site = await startSite({
    files,
    config: `${same(2, '/zip', 'encoder!gzip = allow')}
      ${same(3, '/marked', 'expiration = epoch\nheader_op!1!type = add\nheader_op!1!header = X-A\nheader_op!1!value = b')}`,
  });
  stopTheClockTomorrow();
  const gzip = { headers: { 'Accept-Encoding': 'gzip' } };
  // Streamed at first, and whole once it has been compressed in the background.
  await expect.poll(async () => (await site.get('/zip/big.txt', gzip)).headers['content-length']).toBeDefined();
  const summary = async (path, options) => {
    const { status, headers, bytes } = await site.get(`${path}/big.txt`, options);
    const plain = headers['content-encoding'] && bytes.length ? zlib.gunzipSync(bytes) : bytes;
    return [status, plain.length, headers['content-encoding'], headers.vary, headers['x-a']].join();
  };
  for (const _ of [1, 2]) {
    expect(await summary('/zip', gzip)).toBe('200,150000,gzip,Accept-Encoding,');
    expect(await summary('/zip', { ...gzip, method: 'HEAD' })).toBe('200,0,gzip,Accept-Encoding,');
    expect(await summary('/zip')).toBe('200,150000,,Accept-Encoding,');
    expect(await summary('/marked', gzip)).toBe('200,150000,,,b');
    expect(await summary('/z', gzip)).toBe('200,150000,,,');
    expect(await summary('/z', { headers: { Range: 'bytes=5-8' } })).toBe('206,4,,,');
    expect(await summary('/z', { headers: { 'If-None-Match': '*' } })).toBe('304,0,,,');
  }
});

test('a look-up is not remembered for a request that comes later in the same turn', async () => {
  const file = `${tempDir({})}/new`;
  expect(statPath(file)).toBeInstanceOf(Error);
  fs.writeFileSync(file, '');
  await new Promise(process.nextTick);
  expect(statPath(file)).toBeInstanceOf(fs.Stats);
});

test('only a few bodies wait to be compressed in the background, and the others get their turn later', async () => {
  const bodies = Array.from({ length: 6 }, () => Buffer.alloc(20_000));
  const later = vi.spyOn(CODECS.gzip, 'later');
  onTestFinished(() => later.mockRestore());
  const ready = () => bodies.filter((body) => compressedOnce(body, { coding: 'gzip' }));
  expect(ready()).toEqual([]);
  expect(later.mock.calls.length).toBeLessThanOrEqual(2);
  await expect.poll(ready).toHaveLength(6);
});

test("a response that is kept ready holds no part of Node's shared pool", async () => {
  const site = await startSite({ files });
  stopTheClockTomorrow();
  const writes = vi.spyOn(fs, 'writeSync');
  onTestFinished(() => writes.mockRestore());
  await site.get('/a', { headers: { Connection: 'keep-alive' } });
  const [, wire] = writes.mock.calls.find(([, bytes]) => String(bytes).endsWith('one'));
  expect(wire.buffer.byteLength).toBe(wire.length);
});

test("an edit that leaves a file's times alone shows in the next second", async () => {
  const site = await startSite({ files });
  stopTheClockTomorrow();
  const file = `${site.root}/www/a`;
  await site.get('/a');
  const before = fs.statSync(file);
  const stats = [vi.spyOn(fs, 'statSync').mockReturnValue(before), vi.spyOn(fs, 'fstatSync').mockReturnValue(before)];
  fs.writeFileSync(file, 'two');
  const early = await site.get('/a');
  vi.setSystemTime(Date.now() + 1000);
  const late = await site.get('/a');
  for (const spy of stats) spy.mockRestore();
  expect([early.body, late.body]).toEqual(['one', 'two']);
});
