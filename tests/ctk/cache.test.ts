import fs from 'node:fs';
import fc from 'fast-check';
import { afterEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { Cache, diskStore, memoryStore, Page } from '../../ctk/index.ts';
import { tempDir } from '../support/files.ts';

afterEach(() => void vi.useRealTimers());

const setClock = () => vi.useFakeTimers({ toFake: ['Date'] });

/** A computation that has begun once `begun` resolves, and ends when the test calls `finish`. */
function slowComputation() {
  const slow = {};
  const result = new Promise((resolve) => Object.assign(slow, { finish: resolve }));
  slow.begun = new Promise((resolve) => {
    slow.compute = vi.fn(() => resolve() ?? result);
  });
  return slow;
}

describe.each([
  ['memory', memoryStore],
  ['disk', (options) => diskStore(`${tempDir()}/cache`, options)],
])('in %s', (_, newStore) => {
  test('a value is computed once, until its time is over', async () => {
    setClock();
    const cache = new Cache({ store: newStore() });
    let count = 0;
    const ask = (seconds = 60) => cache.remember('key', seconds, () => ++count);
    expect([await ask(), await ask(), await ask(0)]).toEqual([1, 1, 2]);
    vi.advanceTimersByTime(59_999);
    expect(await ask()).toBe(1);
    vi.advanceTimersByTime(1);
    expect([await cache.get('key'), await ask()]).toEqual([undefined, 3]);
  });

  test('callers at the same time share one computation, and each gets a copy of its own', async () => {
    const cache = new Cache({ store: newStore() });
    const slow = slowComputation();
    const asked = Promise.all([1, 2, 3].map(() => cache.remember('rows', 60, slow.compute)));
    slow.finish([{ at: new Date(5) }]);
    const [first, ...others] = await asked;
    first.pop();
    expect([...others, await cache.get('rows')]).toEqual(Array(3).fill([{ at: new Date(5) }]));
    expect(slow.compute).toHaveBeenCalledOnce();
  });

  test('a failure is not kept, and undefined is', async () => {
    const cache = new Cache({ store: newStore() });
    await expect(cache.remember('key', 60, () => JSON.parse('{'))).rejects.toThrow(SyntaxError);
    await cache.remember('key', 60, () => undefined);
    expect(await cache.remember('key', 60, () => 'again')).toBeUndefined();
  });

  test.each(['delete', 'clear'])('%s during a computation keeps its outdated result out', async (method) => {
    const cache = new Cache({ store: newStore() });
    const slow = slowComputation();
    const asked = cache.remember('key', 60, slow.compute);
    await slow.begun;
    await cache[method]('key');
    expect(await cache.remember('key', 60, () => 'new')).toBe('new');
    slow.finish('old');
    expect([await asked, await cache.get('key')]).toEqual(['old', 'new']);
  });

  test('clear takes a prefix, and leaves other caches in the store alone', async () => {
    const store = newStore();
    const [cache, other] = [new Cache({ store }), new Cache({ store, name: 'other' })];
    const keys = ['user:1', 'user:\n../2', '\ud800', '\ud801'];
    for (const [index, key] of keys.entries()) await Promise.all([cache.set(key, index), other.set(key, index)]);
    const read = (from) => Promise.all(keys.map((key) => from.get(key)));
    await cache.clear('user:');
    expect(await read(cache)).toEqual([undefined, undefined, 2, 3]);
    await cache.clear();
    expect([await read(cache), await read(other)]).toEqual([Array(4).fill(undefined), [0, 1, 2, 3]]);
  });

  test('a counter loses no step, and ends when its first step said', async () => {
    setClock();
    const cache = new Cache({ store: newStore() });
    const counts = await Promise.all(Array.from({ length: 20 }, () => cache.increment('hits', 1, 10)));
    expect(new Set(counts).size).toBe(20);
    vi.advanceTimersByTime(9000);
    expect([await cache.increment('hits', -25, 10), await cache.get('hits')]).toEqual([-5, -5]);
    vi.advanceTimersByTime(1000);
    expect(await cache.increment('hits')).toBe(1);
    await cache.set('hits', '7');
    await expect(cache.increment('hits')).rejects.toThrow(/Only a whole number/);
  });

  test('the store stays within its size, and a value too large for it replaces the old with nothing', async () => {
    const store = newStore({ maxBytes: 100_000 });
    for (let count = 0; count < 50; count++) await store.set(`key ${count}`, 'x'.repeat(8000), 60);
    const keys = await store.keys('');
    expect(keys.length * 8000).toBeLessThan(100_000);
    expect(keys).toContain('key 49');
    await store.set('key 49', 'x'.repeat(100_000), 60);
    expect((await store.keys('')).sort()).toEqual(keys.filter((key) => key !== 'key 49').sort());
  });
});

describe('a folder', () => {
  test('is private, and shared by stores that count together', async () => {
    const folder = `${tempDir()}/a/b`;
    const caches = [1, 2, 3].map(() => new Cache({ store: diskStore(folder) }));
    await Promise.all(caches.flatMap((cache) => Array.from({ length: 10 }, () => cache.increment('hits'))));
    expect(await new Cache({ store: diskStore(folder) }).get('hits')).toBe(30);
    const modes = ['.', ...fs.readdirSync(folder)].map((name) => fs.statSync(`${folder}/${name}`).mode & 0o777);
    expect(modes).toEqual([0o700, 0o600]);
  });

  test.each([
    ['cut short', (text) => text.slice(0, -1)],
    ['empty', () => ''],
    ['of another version', (text) => text.replace('"version":1', '"version":2')],
  ])('has no entry in a file that is %s', async (_, damage) => {
    const folder = tempDir();
    const store = diskStore(folder);
    await store.set('key', 'text', 60);
    const file = `${folder}/${fs.readdirSync(folder)[0]}`;
    fs.writeFileSync(file, damage(fs.readFileSync(file, 'utf8')));
    expect(await store.get('key')).toBeUndefined();
  });

  test('gets over what a killed process left, and keeps the files of others', async () => {
    const folder = tempDir();
    await diskStore(folder).set('hits', '4', 60);
    const [name] = fs.readdirSync(folder);
    for (const left of [`${name}.lock`, `${name}.0123456789ab`, 'notes.txt']) {
      fs.writeFileSync(`${folder}/${left}`, '');
      fs.utimesSync(`${folder}/${left}`, 1, 1);
    }
    expect(await diskStore(folder).increment('hits', 1, 60)).toBe(5);
    expect(fs.readdirSync(folder).sort()).toEqual([name, 'notes.txt'].sort());
  });
});

test('any data comes back as it was', async () => {
  const cache = new Cache();
  const key = fc.oneof(fc.string(), fc.constantFrom('$', 'v', '__proto__'));
  const values = [fc.double(), fc.string({ unit: 'binary' }), fc.constantFrom(null, undefined, true, 'date')];
  const bytes = [fc.uint8Array(), fc.uint8Array().map((each) => Buffer.from(each))];
  const anything = fc.anything({
    key,
    values: [...values, ...bytes],
    withBigInt: true,
    withDate: true,
    withMap: true,
    withSet: true,
  });
  await fc.assert(
    fc.asyncProperty(anything, async (value) => {
      await cache.set('key', value);
      expect(await cache.get('key')).toStrictEqual(value);
    }),
  );
});

const loop = [];
loop.push(loop);

test.each([
  [(cache) => cache.set('key', [new Page()]), /instance of Page cannot be cached/],
  [(cache) => cache.set('key', { run() {} }), /A function cannot be cached/],
  [(cache) => cache.set('key', loop), /holds itself/],
  [(cache) => cache.get(7), /is a string, not number/],
  [(cache) => cache.get('k'.repeat(1001)), /1000 characters at most/],
  [(cache) => cache.remember('key', () => 1, 60), /number of seconds/],
  [(cache) => cache.increment('key', 0.5), /whole number/],
  [async () => new Cache({ name: 'a:b' }), /letters, digits/],
])('a wrong call is named (%#)', (call, message) => expect(call(new Cache())).rejects.toThrow(message));

test('a store that is down is logged and done without, but a delete that did not happen fails', async () => {
  const log = vi.spyOn(console, 'error').mockImplementation(() => {});
  onTestFinished(() => log.mockRestore());
  const cache = new Cache({ store: diskStore(`${tempDir({ file: '' })}/file`) });
  expect(await cache.remember('key', 60, () => 'computed')).toBe('computed');
  expect(log.mock.calls.join()).toContain('ENOTDIR');
  await expect(cache.delete('key')).rejects.toThrow('ENOTDIR');
});
