// An application with accounts, whose mail is kept in a list.
import { afterAll, beforeAll, onTestFinished, vi } from 'vitest';
import { COST } from '../../ctk/data/accounts/passwords.ts';
import { accountTables, currentUser, publishAccounts } from '../../ctk/data/index.ts';
import { createApp, Page } from '../../ctk/index.ts';
import { visit } from '../../ctk/testing/index.ts';

export const PASSWORD = ' correct: hörse ';
export const ORIGIN = 'https://site.example';

/** For the tests of a file. At the real cost, a hash takes a quarter of a second. */
export function useCheapHashes() {
  const real = { ...COST };
  beforeAll(() => void Object.assign(COST, { ln: 4, p: 1 }));
  afterAll(() => void Object.assign(COST, real));
}

export const basic = (name, password = PASSWORD) => ({
  authorization: `Basic ${Buffer.from(`${name}:${password}`).toString('base64')}`,
});

export const choose = (label, password) => ({ [label]: password, 'Repeat the password': password });

/** Until the test ends. */
export function silence(method) {
  const spy = vi.spyOn(console, method).mockImplementation(() => {});
  onTestFinished(() => spy.mockRestore());
  return spy;
}

let count = 0;
export const newAddress = () => `user${++count}@example.com`;

export type AccountSite = Awaited<ReturnType<typeof accountSite>>;

export async function accountSite(db, options = {}) {
  const app = createApp({ secret: 'a secret for the tests' });
  const mails = [];
  const send = (mail, to) => mails.push({ to, text: mail.renderTXT() });
  const accounts = await publishAccounts(db, {
    app,
    mail: { from: 'site@example.com', send },
    origin: ORIGIN,
    setup: false,
    limits: { guessesByClient: 1000, mailsByClient: 1000 },
    ...options,
  });
  const who = () => currentUser()?.email ?? 'visitor';
  app.publish('^/$', () => new Page().add(accounts.menu()));
  app.publish('^/who$', who, { method: ['GET', 'POST'] });
  app.publish('^/open$', who, { method: ['GET', 'POST'], csrf: false });
  app.publish('^/private$', () => new Page().add('Private'), { guard: accounts.requiresLogin });

  const site = {
    db,
    app,
    accounts,
    /** What has been sent since the last call. */
    async takeMails() {
      await new Promise(setImmediate);
      return mails.splice(0);
    },
    async takeLink() {
      const { text } = (await site.takeMails()).at(-1);
      return text.match(/https:\S+/)[0].replace(ORIGIN, '');
    },
    newUser: (values) => accounts.createUser({ email: newAddress(), name: 'Ane', password: PASSWORD, ...values }),
    async logIn(name, password = PASSWORD) {
      const visitor = visit(app);
      const page = await visitor.open('/account/login');
      await page.submit({ [options.ldap ? 'Name or e-mail' : 'E-mail']: name, Password: password });
      return Object.assign(visitor, { page, who: async () => (await visitor.open('/who')).source });
    },
    async ask(name, email, visitor = visit(app)) {
      const page = await visitor.open(`/account/${name}`);
      await page.submit({ 'E-mail': email });
      return page;
    },
    request: (url, headers, more) => app.fastify.inject({ url, headers, ...more }),
  };
  return site;
}

export const tables = accountTables();

/** Runs `body` as if that many minutes had passed. */
export async function later(minutes, body) {
  vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + minutes * 60_000 });
  try {
    return await body();
  } finally {
    vi.useRealTimers();
  }
}
