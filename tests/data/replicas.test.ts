import { expect, onTestFinished, vi } from 'vitest';
import { accountTables, OPEN_ACCESS, publishAccounts, publishRecords, table, upload } from '../../ctk/data/index.ts';
import { createApp, Page } from '../../ctk/index.ts';
import { ENGINES, testDatabase } from '../support/data.ts';
import { testWith } from '../support/peers.ts';
import { FLEET_KEY, startRedis } from '../support/redis.ts';
import { visit } from '../support/visitor.ts';
import { PASSWORD, silence, useCheapHashes } from './accounts-site.ts';

useCheapHashes();

async function replica(db, redis) {
  const app = createApp({ redis, secret: FLEET_KEY });
  const accounts = await publishAccounts(db, { app, setup: false, limits: { guesses: 2 } });
  app.publish('^/private$', () => new Page().add('Private'), { guard: accounts.requiresLogin });
  return Object.assign(await visit(app), { accounts });
}

testWith('redis')('accounts hold across replicas, and without Redis a user is neither let in nor out', async () => {
  const redis = await startRedis();
  onTestFinished(redis.stop);
  const db = await testDatabase('sqlite', accountTables());
  const a = await replica(db, redis.url);
  const b = await replica(await testDatabase('sqlite', accountTables(), { url: db.url }), redis.url);
  b.cookies = a.cookies;
  await a.accounts.createUser({ email: 'ane@example.com', name: 'Ane', password: PASSWORD });
  const logIn = async (from, to, login, password) => {
    const { manifests } = await from.open('/account/login');
    to.token = from.token;
    return (await to.post('/account/login', { login, password }, { manifests })).status;
  };

  expect(await logIn(a, b, 'nobody@example.com', 'wrong')).toBe(422);
  expect(await logIn(b, a, 'nobody@example.com', 'wrong')).toBe(422);
  expect(await logIn(a, b, 'nobody@example.com', 'wrong')).toBe(429);
  expect((await a.fetch('/private', { headers: { accept: 'text/html' } })).headers.get('location')).toContain(
    '/account/login',
  );
  expect(await logIn(a, b, 'ane@example.com', PASSWORD)).toBe(200);
  expect((await a.fetch('/private')).status).toBe(200);

  silence('error');
  await redis.client.send('SAVE');
  await redis.kill();
  expect((await a.fetch('/private')).status).toBe(503);
  await redis.restart();
  await expect.poll(async () => (await b.fetch('/private')).status).toBe(200);
});

testWith('redis')('an upload is sent to one replica and saved by another, or the log says why not', async () => {
  const redis = await startRedis();
  onTestFinished(redis.stop);
  using warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
  const engine = ENGINES.includes('postgresql') ? 'postgresql' : 'sqlite';
  const tables = {
    note: table({ kept: upload({ storage: 'database', optional: true }), loose: upload({ optional: true }) }),
  };
  const board = async (options) => {
    const db = await testDatabase(engine, tables, { access: OPEN_ACCESS, ...options });
    const app = createApp({ redis: redis.url, secret: FLEET_KEY });
    const notes = publishRecords(db, 'note', { path: '/notes', app });
    app.publish('^/$', () => new Page().add(notes.create()));
    return Object.assign(await visit(app), { db, notes });
  };
  const a = await board();
  const [sharing, apart] = [await board({ url: a.db.url, folder: a.db.folder }), await board({ url: a.db.url })];
  const [, _ctk_terms] = /name="_ctk_terms" value="(.*?)"/.exec((await a.open('/')).text);
  const sendAndSave = async (column, other) => {
    const body = new FormData();
    body.append('file', new File(['Ripe plums'], 'plums.txt'));
    const sent = await a.fetch(`/notes/upload/${column}`, {
      method: 'POST',
      body,
      headers: { 'x-csrf-token': a.token },
    });
    Object.assign(other, { cookies: a.cookies, token: a.token });
    return (await other.post('/notes/new', { _ctk_terms, [column]: sent.json.key })).status;
  };

  expect([await sendAndSave('kept', apart), await sendAndSave('loose', sharing)]).toEqual([200, 200]);
  for (const path of [a.notes.fileUrl(1, 'kept'), a.notes.fileUrl(2, 'loose')]) {
    expect((await a.fetch(path)).text).toBe('Ripe plums');
  }
  expect(warn).not.toHaveBeenCalled();
  expect([await sendAndSave('loose', apart), await sendAndSave('loose', apart)]).toEqual([422, 422]);
  expect(warn.mock.calls).toEqual([[expect.stringContaining('Replicas must share'), expect.any(String)]]);
});
