// What one request may cost, or undo, for the others.
import fs from 'node:fs';
import { expect, test } from 'vitest';
import { createApp, Page } from '../../../ctk/index.ts';
import { tempDir } from '../../support/files.ts';
import { visit } from '../../support/visitor.ts';

test('a slow request stores only what it changed in the session', async () => {
  const held = [];
  const app = createApp()
    .publish('^/in$', ({ session }) => {
      session.set('user', 'ane');
      session.set('theme', 'dark');
      return {};
    })
    .publish('^/slow$', async ({ session }) => {
      await new Promise((resolve) => held.push(resolve));
      session.set('seen', 1);
      return {};
    })
    .publish('^/out$', ({ session }) => ({ done: session.delete('user') }))
    .publish('^/who$', ({ session }) => ['user', 'theme', 'seen'].map((name) => session.get(name)));
  const visitor = await visit(app);
  await visitor.fetch('/in');
  const slow = visitor.fetch('/slow');
  await expect.poll(() => held.length).toBe(1);
  await visitor.fetch('/out');
  held[0]();
  await slow;
  expect((await visitor.fetch('/who')).json).toEqual([null, 'dark', 1]);
});

test('a post with too many lists of fields is refused', async () => {
  const visitor = await visit(createApp().publish('', () => new Page(), { method: ['GET', 'POST'] }));
  await visitor.open();
  expect((await visitor.post('/', {}, { manifests: Array(1001).fill('a') })).status).toBe(400);
});

test('an upload leaves no file when the session cannot be stored', async () => {
  const directory = tempDir({});
  const store = { get() {}, set: () => Promise.reject(new Error('The store is down.')), delete() {} };
  const paths = [];
  const receive = ({ session, file }) => session.set('count', paths.push(file.path));
  const visitor = await visit(
    createApp({ session: { store } }).publish('', receive, { upload: { directory, maxBytes: 100 }, csrf: false }),
  );
  const body = new FormData();
  body.set('file', new Blob(['text']), 'a.txt');
  expect((await visitor.fetch('/', { method: 'POST', body })).status).toBe(500);
  expect(paths.map((path) => fs.existsSync(path))).toEqual([false]);
});
