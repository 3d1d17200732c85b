import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { ConfigWatcher } from '../../server/process/config-watcher.ts';
import { tempDir } from '../support/files.ts';
import { isListening } from '../support/ports.ts';
import { startLoad } from './support/client.ts';
import { launch, startServer } from './support/command.ts';
import { below, configText, newPlace } from './support/site.ts';

/** As the kubelet does: a new folder, a link to it renamed over `..data`, and the old folder removed. */
function mountConfigMap(folder, files) {
  const at = (...names) => path.join(folder, ...names);
  const [old, next] = [fs.existsSync(at('..data')) && fs.realpathSync(at('..data')), fs.mkdtempSync(at('..2026_'))];
  for (const [name, text] of Object.entries(files)) fs.writeFileSync(path.join(next, name), text);
  fs.symlinkSync(path.basename(next), at('..data_tmp'));
  fs.renameSync(at('..data_tmp'), at('..data'));
  for (const name of Object.keys(files)) if (!fs.existsSync(at(name))) fs.symlinkSync(`..data/${name}`, at(name));
  if (old) fs.rmSync(old, { recursive: true });
}

test('--watch follows a ConfigMap under load, past an update that is refused', async () => {
  const place = await newPlace({ 'www/a': 'old', 'next/a': 'new', 'map/': '' });
  const main = configText(place, 'server!thread_number = 1\ninclude = site.conf');
  const update = (lines) => mountConfigMap(`${place.root}/map`, { 'cherokee.conf': main, 'site.conf': lines });
  update('');
  const server = launch(['--watch', '-C', `${place.root}/map/cherokee.conf`]);
  await server.serving();
  const stopLoad = startLoad(place.port, '/a');

  update('server!timeout = soon\n');
  await expect.poll(server.output).toContain('The reload failed.');
  update(`vserver!1!document_root = ${place.root}/next\n`);
  await expect.poll(() => place.get('/a')).toMatchObject({ body: 'new' });
  await expect.poll(server.output).toContain('Reloaded');
  expect((await stopLoad()).filter((answer) => answer !== '200 new')).toEqual(['200 old']);
  expect(server.output().match(/The reload failed/g)).toHaveLength(1);
});

test.each([
  ['an edit', (at) => fs.appendFileSync(at('main.conf'), 'b = 1\n')],
  ['an edit of an include', (at) => fs.writeFileSync(at('sites/one'), 'a = 2\n')],
  ['a new file in an included folder', (at) => fs.writeFileSync(at('sites/two'), 'b = 1\n')],
  ['a removed include', (at) => fs.rmSync(at('sites/one'))],
  ['an optional include that appears', (at) => fs.writeFileSync(at('local.conf'), 'b = 1\n')],
])('%s is loaded once it stands, and only once', (_, change) => {
  const root = tempDir({ 'main.conf': 'include = sites\ntry_include = local.conf\n', 'sites/one': 'a = 1\n' });
  const watcher = new ConfigWatcher(`${root}/main.conf`);
  const looks = () => [watcher.hasSettledChange(), watcher.hasSettledChange()];
  watcher.read();
  expect(looks()).toEqual([false, false]);
  change((name) => path.join(root, name));
  expect(looks()).toEqual([false, true]);
  watcher.read();
  expect(looks()).toEqual([false, false]);
});

test('an include that could not be read is loaded once it can be', () => {
  const root = tempDir({ 'main.conf': 'include = sites\n', 'sites/': '' });
  fs.symlinkSync('../shop.conf', `${root}/sites/shop`);
  const watcher = new ConfigWatcher(`${root}/main.conf`);
  const looks = () => [watcher.hasSettledChange(), watcher.hasSettledChange()];
  expect(watcher.read().problems).toHaveLength(1);
  expect(looks()).toEqual([false, false]);
  fs.writeFileSync(`${root}/shop.conf`, 'a = 1\n');
  expect(looks()).toEqual([false, true]);
});

test("a node's own file is loaded when it appears, but its loss changes nothing", () => {
  const file = `${tempDir({})}/node.conf`;
  const watcher = new ConfigWatcher(file, { optional: true });
  const looks = () => [watcher.hasSettledChange(), watcher.hasSettledChange()];
  watcher.read();
  fs.writeFileSync(file, 'server!user = nobody\n');
  expect(looks()).toEqual([false, true]);
  watcher.read();
  fs.rmSync(file);
  expect(looks()).toEqual([false, false]);
});

test('a file that is still being written is not loaded', () => {
  const file = `${tempDir({ 'main.conf': '' })}/main.conf`;
  const watcher = new ConfigWatcher(file);
  watcher.read();
  for (const line of ['a = 1\n', 'b = 2\n', 'c = 3\n']) {
    fs.appendFileSync(file, line);
    expect(watcher.hasSettledChange()).toBe(false);
  }
  expect(watcher.hasSettledChange()).toBe(true);
});

test('a server that drains is alive and serves, but is not ready', async () => {
  const check = (number, name) =>
    below(`rule!${number}`, `match = fullpath\nmatch!fullpath!1 = /${name}\nhandler = health\nhandler!check = ${name}`);
  const server = await startServer({
    files: { 'www/a': 'served' },
    config: `server!drain_time = 4\n${check(10, 'readiness')}${check(20, 'liveness')}`,
  });
  expect(await server.get('/readiness')).toMatchObject({ status: 200 });

  server.child.kill('SIGTERM');
  const draining = { status: 503, body: '{"status":"unavailable","reasons":["draining"]}\n' };
  await expect.poll(() => server.get('/readiness')).toMatchObject(draining);
  expect(await server.get('/liveness')).toMatchObject({ status: 200 });
  expect(await server.get('/a')).toMatchObject({ status: 200, body: 'served' });
  expect(await server.ended).toMatchObject({ code: 0 });
  expect(await isListening(server.port)).toBe(false);
});
