import { expect, onTestFinished } from 'vitest';
import { accountTables, publishAccounts } from '../../ctk/data/index.ts';
import { createApp, Page } from '../../ctk/index.ts';
import { testDatabase } from '../support/data.ts';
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
