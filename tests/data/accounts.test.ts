import { sql } from 'kysely';
import { beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { development } from '../../ctk/app/development.ts';
import { COST } from '../../ctk/data/accounts/passwords.ts';
import {
  accountTables,
  field,
  hashPassword,
  publishAccounts,
  publishAdmin,
  Records,
  reference,
  strongPassword,
} from '../../ctk/data/index.ts';
import { createApp, html, Page, ValidationError, z } from '../../ctk/index.ts';
import { visit } from '../../ctk/testing/index.ts';
import { ENGINES, testDatabase } from '../support/data.ts';
import { startSmtp } from '../support/smtp.ts';
import {
  type AccountSite,
  accountSite,
  basic,
  choose,
  later,
  newAddress,
  ORIGIN,
  PASSWORD,
  silence,
  tables,
  useCheapHashes,
} from './accounts-site.ts';

useCheapHashes();

const WRONG = 'The e-mail or the password is wrong.';
const NEW = 'another password';

describe.each(ENGINES)('on %s', (engine) => {
  let site: AccountSite;
  beforeAll(async () => {
    site = await accountSite(await testDatabase(engine, tables));
  }, 120_000);

  test('only an update of a barred user ends sessions, also under an alias or as an upsert', async () => {
    const { id, email } = await site.newUser();
    const visitor = await site.logIn(email);
    await site.db.updateTable('auth_user as u').set({ disabled: false }).where('u.id', '=', id).execute();
    const insert = site.db.insertInto('auth_user').values({ email, name: 'New' });
    await (engine === 'mysql'
      ? insert.onDuplicateKeyUpdate({ name: 'New' })
      : insert.onConflict((conflict) => conflict.column('email').doUpdateSet({ name: 'New' }))
    ).execute();
    expect([await visitor.who(), (await site.accounts.findUser(email)).name]).toEqual([email, 'New']);
    await sql`update auth_user set disabled = true where id = ${id}`.execute(site.db);
    await site.db.updateTable('auth_user').set({ disabled: false }).where('id', '=', id).execute();
    expect(await visitor.who()).toBe('visitor');
  });

  test('a visitor registers through a link that works once, and is stored only as a digest', async () => {
    const [email, visitor] = [newAddress(), visit(site.app)];
    expect((await site.ask('register', email.toUpperCase(), visitor)).title).toBe('Check your mail');
    const link = await site.takeLink();
    expect(await site.accounts.findUser(email)).toBeUndefined();
    expect(JSON.stringify(await site.db.selectFrom('auth_link').selectAll().execute())).not.toContain(
      link.split('=')[1],
    );

    await visit(site.app).open(link);
    const page = await visitor.open(link);
    await page.submit({ Name: '<b>Ane', ...choose('Password', 'short') });
    expect(Object.keys(page.errors)).toEqual(['Password']);
    await page.submit({ Password: PASSWORD, 'Repeat the password': NEW });
    expect(page.errors).toEqual({ 'Repeat the password': 'The two passwords differ.' });
    await page.submit(choose('Password', PASSWORD));
    expect(page.text).toMatch(/Your account is ready.*<b>Ane/s);
    expect((await visitor.open(link)).status).toBe(410);

    await page.click('Log out');
    expect((await visitor.open('/who')).source).toBe('visitor');
    expect(await (await site.logIn(email)).who()).toBe(email);
  });

  test('of two requests with one reset link, one sets the password; other sessions and links end', async () => {
    const { email } = await site.newUser();
    const elsewhere = await site.logIn(email);
    await site.ask('forgot', email);
    const older = await site.takeLink();
    await site.ask('forgot', email);
    const link = await site.takeLink();
    const pages = [await visit(site.app).open(link), await visit(site.app).open(link)];
    await Promise.all(pages.map((page, index) => page.submit(choose('New password', NEW + index))));

    const winner = pages.findIndex(({ url }) => url === '/');
    expect(pages[1 - winner].failure).toContain('has been used');
    expect(await (await site.logIn(email, NEW + winner)).who()).toBe(email);
    expect(await elsewhere.who()).toBe('visitor');
    expect((await visit(site.app).open(older)).status).toBe(410);
    expect(await site.takeMails()).toMatchObject([{ to: email, text: expect.stringContaining('has been changed') }]);
  });

  test('parallel guesses get no more tries than the limit, which lifts in time and spares other clients', async () => {
    const { email } = await site.newUser();
    const guesses = Array.from({ length: 16 }, (_, index) => site.request('/who', basic(email, `guess ${index}`)));
    const statuses = (await Promise.all(guesses)).map(({ statusCode }) => statusCode);
    expect(statuses.sort()).toEqual([...Array(10).fill(401), ...Array(6).fill(429)]);

    const refused = await site.request('/who', basic(email.toUpperCase()));
    expect([refused.statusCode, Math.ceil(refused.headers['retry-after'] / 60)]).toEqual([429, 15]);
    expect((await site.logIn(email)).page.failure).toContain('Too many attempts');
    expect((await site.request('/who', basic(email), { remoteAddress: '127.0.0.2' })).body).toBe(email);
    await later(16, async () => {
      expect((await site.request('/who', basic(email))).body).toBe(email);
      expect(await site.db.selectFrom('auth_attempt').select('id').execute()).toHaveLength(3);
    });
  });

  test('the first administrator comes by the link in the log, and there is no second', async () => {
    const log = silence('log');
    const { app, accounts } = await accountSite(site.db, { setup: undefined });
    await accountSite(site.db, { setup: undefined });
    const links = log.mock.calls.map(([text]) => text.split(ORIGIN)[1]);
    expect((await visit(app).open('/account/setup?token=guess')).status).toBe(410);

    const emails = [newAddress(), newAddress()];
    const pages = await Promise.all(links.map((link) => visit(app).open(link)));
    await Promise.all(
      pages.map((page, at) => page.submit({ 'E-mail': emails[at], Name: 'Ane', ...choose('Password', NEW) })),
    );
    const users = (await Promise.all(emails.map(accounts.findUser))).filter(Boolean);
    expect(users).toHaveLength(1);
    expect(await accounts.isMember('administrators', users[0].id)).toBe(true);

    await accountSite(site.db, { setup: undefined });
    expect(log).toHaveBeenCalledTimes(2);
  });
});

describe('whatever the engine', () => {
  let site: AccountSite;
  let queries = 0;
  beforeAll(async () => {
    site = await accountSite(await testDatabase('sqlite', tables, { log: () => void queries++ }));
  });
  const set = (id, values) => site.db.updateTable('auth_user').set(values).where('id', '=', id).execute();

  test('no answer, and no count of queries, tells whether an address is registered', async () => {
    const { email } = await site.newUser();
    await site.ask('forgot', newAddress());
    const observe = async (act) => {
      queries = 0;
      const { url, text, reply } = await act();
      return { url, text, reply, queries };
    };
    for (const name of ['register', 'forgot']) {
      expect(await observe(() => site.ask(name, email))).toEqual(await observe(() => site.ask(name, newAddress())));
    }
    const guess = (address) => observe(async () => (await site.logIn(address, 'a guess')).page);
    const known = await guess(email);
    expect(known).toEqual(await guess(newAddress()));
    expect([known.text.includes(WRONG), known.queries > 5]).toEqual([true, true]);
    const subjects = (await site.takeMails()).map(({ text }) => text.split('\n')[0]);
    expect(subjects).toEqual(['You already have an account', 'Finish your registration', 'Reset your password']);
  });

  test('a link starts with the origin and the prefix, whatever the Host, and expires', async () => {
    const { email } = await site.newUser();
    const visitor = visit(site.app, {
      prefix: '/shop',
      headers: { host: 'other.example', 'sec-fetch-site': 'same-origin' },
    });
    await site.ask('forgot', email, visitor);
    const link = await site.takeLink();
    expect(link).toMatch(/^\/shop\/account\/reset\?token=[\w-]{32}$/);
    const path = link.slice('/shop'.length);
    expect((await visitor.open(path.replace('reset', 'verify'))).status).toBe(410);
    expect((await later(61, () => visitor.open(path))).status).toBe(410);
    const page = await later(59, () => visitor.open(path));
    await page.submit(choose('New password', NEW));
    expect(page.text).toContain('Log out');
    await site.takeMails();
  });

  test('a login leads back to the page that asked for it, and never off the site', async () => {
    const { email } = await site.newUser();
    const landing = async (path) => {
      const page = await visit(site.app, { prefix: '/shop' }).open(path);
      await page.submit({ 'E-mail': email, Password: PASSWORD });
      return page.reply?.redirect ?? page.url;
    };
    expect(await landing('/private?a=1%262')).toMatch(/^(\/shop)?\/private\?a=1%262$/);
    expect(await landing('/account/login?next=//other.example')).toMatch(/^(\/shop)?\/$/);
  });

  test('a login gets a new session, and only a post logs out', async () => {
    const { email } = await site.newUser();
    const visitor = visit(site.app);
    const page = await visitor.open('/account/login');
    const before = page.headers['set-cookie'].split(';')[0];
    await page.submit({ 'E-mail': email, Password: PASSWORD });
    expect((await site.request('/who', { cookie: before })).body).toBe('visitor');
    await visitor.open('/account/logout');
    expect((await visitor.open('/who')).source).toBe(email);
  });

  test('a change of password needs the old one, and keeps only the session that made it', async () => {
    const { email } = await site.newUser();
    const [here, elsewhere] = [await site.logIn(email), await site.logIn(email)];
    expect((await site.request('/who', basic(email))).body).toBe(email);
    const page = await here.open('/account/password');
    await page.submit({ 'Current password': 'a guess', ...choose('New password', NEW) });
    expect(page.errors).toEqual({ 'Current password': 'The password is wrong.' });
    await page.submit({ 'Current password': PASSWORD });
    expect([await here.who(), await elsewhere.who()]).toEqual([email, 'visitor']);
    expect((await site.request('/who', basic(email))).statusCode).toBe(401);
    await site.takeMails();
  });

  test.each([
    ['a password set by a query', async (id) => set(id, { password: await hashPassword(PASSWORD) })],
    ['disabling', (id) => set(id, { disabled: true })],
    ['disabling and enabling', (id) => set(id, { disabled: true }).then(() => set(id, { disabled: false }))],
    ['unverifying and verifying', (id) => set(id, { verified: false }).then(() => set(id, { verified: true }))],
    ['deletion', (id) => site.db.deleteFrom('auth_user').where('id', '=', id).execute()],
    ['endSessions', (id) => site.accounts.endSessions(id)],
  ])('%s ends sessions and links', async (_, change) => {
    const { id, email } = await site.newUser();
    const visitor = await site.logIn(email);
    await site.ask('forgot', email);
    const link = await site.takeLink();
    await change(id);
    expect([await visitor.who(), (await visitor.open(link)).status]).toEqual(['visitor', 410]);
  });

  test('a session stays dead when an administrator disables its user and enables it again', async () => {
    const [admin, { id, email }] = [await site.newUser({ groups: ['administrators'] }), await site.newUser()];
    const visitor = await site.logIn(email);
    const validation = z.object({ disabled: z.boolean() });
    site.app.publish('^/edit$', async ({ data }) => void (await new Records(site.db, 'auth_user').update(id, data)), {
      validation,
    });
    const edit = (disabled) => site.request('/edit', basic(admin.email), { method: 'POST', payload: { disabled } });
    expect((await edit(true)).statusCode).toBe(200);
    expect((await site.logIn(email)).page.message).toContain('disabled');
    expect((await site.request('/who', basic(email))).statusCode).toBe(401);
    await edit(false);
    expect([await visitor.who(), await (await site.logIn(email)).who()]).toEqual(['visitor', email]);
  });

  test('a reset verifies a user, gives a first password, and lifts the limit on guesses', async () => {
    const { email } = await site.newUser({ password: undefined, verified: false });
    for (let guess = 0; guess < 10; guess++) await site.request('/who', basic(email));
    await site.ask('forgot', email);
    await (await visit(site.app).open(await site.takeLink())).submit(choose('New password', NEW));
    expect(await (await site.logIn(email, NEW)).who()).toBe(email);
    await site.takeMails();
  });

  test('a new address counts once its own user has confirmed it', async () => {
    const [{ email }, other, next] = [await site.newUser(), await site.newUser(), newAddress()];
    const visitor = await site.logIn(email);
    const askFor = async (address) => {
      const page = await visitor.open('/account/email');
      await page.submit({ 'New e-mail': address, 'Current password': PASSWORD });
      return page.title;
    };
    await site.ask('forgot', email);
    const reset = await site.takeLink();
    expect([await askFor(other.email), await site.takeMails()]).toEqual(['Check your mail', []]);
    await askFor(next);
    const link = await site.takeLink();
    expect((await (await site.logIn(other.email)).open(link)).status).toBe(403);
    expect((await visit(site.app).open(link)).title).toBe('Log in');
    expect(await visitor.who()).toBe(email);
    await (await visitor.open(link)).click('Use this address');
    expect([await visitor.who(), (await visitor.open(reset)).status]).toEqual([next, 410]);
    expect(await site.takeMails()).toMatchObject([{ to: email }]);
  });

  test('a weaker hash is replaced at login, and no session ends for it', async () => {
    const { id, email } = await site.newUser();
    const visitor = await site.logIn(email);
    COST.ln++;
    onTestFinished(() => void COST.ln--);
    await site.logIn(email);
    const { password } = await site.db
      .selectFrom('auth_user')
      .select('password')
      .where('id', '=', id)
      .executeTakeFirst();
    expect([password.split('$')[3], await visitor.who()]).toEqual(['ln=5,r=8,p=1', email]);
  });

  test('Basic needs no token from a script, but does from a browser', async () => {
    const { email } = await site.newUser();
    const post = (url, headers) => site.request(url, { ...basic(email), ...headers }, { method: 'POST' });
    const answers = await Promise.all(Array.from({ length: 15 }, () => post('/who')));
    expect(new Set(answers.map(({ body, cookies }) => body + cookies.length))).toEqual(new Set([`${email}0`]));
    expect((await post('/open')).body).toBe(email);
    for (const headers of [{ origin: 'null' }, { 'sec-fetch-site': 'same-origin' }, { accept: 'text/html,*/*' }]) {
      expect([(await post('/who', headers)).statusCode, (await post('/open', headers)).body]).toEqual([403, 'visitor']);
    }
    for (const authorization of ['Basic', 'Basic !', basic(email, '').authorization, basic('\0').authorization]) {
      const { statusCode, headers } = await post('/who', { authorization });
      expect([statusCode, headers['www-authenticate']]).toEqual([401, 'Basic realm="Login", charset="UTF-8"']);
    }
    expect((await post('/who', { authorization: 'Bearer 1' })).statusCode).toBe(403);
    const { request } = await accountSite(site.db, { basic: false });
    expect((await request('/who', basic(email))).body).toBe('visitor');
  });

  test('a route that is open to other sites never has the user of the session', async () => {
    const { email } = await site.newUser();
    const visitor = await site.logIn(email);
    expect([(await visitor.open('/open')).source, await visitor.who()]).toEqual(['visitor', email]);
  });

  test('guesses are limited by account and by client, and mails by address', async () => {
    const limits = { guessesByAccount: 2, guessesByClient: 3, mailsByAddress: 1, mailsByClient: 1000 };
    const { request, ask } = await accountSite(site.db, { limits });
    const guess = async (name, remoteAddress) => (await request('/who', basic(name), { remoteAddress })).statusCode;
    const statuses = [];
    for (const [at, name] of ['jo', ' JÖ', 'ｊｏ'].entries()) statuses.push(await guess(name, `127.0.1.${at}`));
    for (const at of [1, 2, 3, 4]) statuses.push(await guess(newAddress(), `2001:db8::${at}`));
    expect(statuses).toEqual([401, 401, 429, 401, 401, 401, 429]);
    const email = newAddress();
    await ask('register', email);
    expect((await ask('register', email)).failure).toContain('Too many attempts');
    expect((await ask('forgot', email)).title).toBe('Check your mail');
  });

  test('events name the user, and never what was typed', async () => {
    const { id, email } = await site.newUser();
    await site.logIn(email, 'a guess');
    await (await site.logIn(email)).page.click('Log out');
    await site.logIn(PASSWORD, email);
    const events = await site.db.selectFrom('auth_event').selectAll().orderBy('id').execute();
    const actions = events.filter(({ user_id }) => user_id === id).map(({ action }) => action);
    expect(actions).toEqual(['wrong password', 'logged in', 'logged out']);
    expect(JSON.stringify(events)).not.toMatch(/hörse|a guess/);
  });

  test('hooks can refuse, a new user can need approval, and the pages take a frame', async () => {
    const seen = [];
    const hooks = {
      checkEmail(email) {
        if (!email.endsWith('@example.com')) throw new ValidationError({ email: 'Only staff.' });
      },
      afterRegister: (user) => seen.push(user),
      afterLogin() {
        throw new ValidationError({ '': 'Closed today.' });
      },
    };
    const frame = (content, title) => new Page({ title: `Shop: ${title}` }).add(html`<h1>${title}</h1>`, content);
    const own = await accountSite(site.db, { hooks, frame, registration: 'approval' });
    const refused = await own.ask('register', 'ane@example.org');
    expect([refused.title, refused.errors, await own.takeMails()]).toEqual([
      'Shop: Register',
      { 'E-mail': 'Only staff.' },
      [],
    ]);

    const email = newAddress();
    await own.ask('register', email);
    await (await visit(own.app).open(await own.takeLink())).submit({ Name: 'Ane', ...choose('Password', PASSWORD) });
    expect(seen).toEqual([{ id: expect.any(Number), email, name: 'Ane' }]);
    expect((await own.logIn(email)).page.message).toContain('disabled');
    await set(seen[0].id, { disabled: false });
    const visitor = await own.logIn(email);
    expect([visitor.page.message, await visitor.who()]).toEqual(['Closed today.', 'visitor']);
  });

  test('requiresLogin can guard the whole application, and leaves only the ways in open', async () => {
    const { app, accounts, logIn, request } = await accountSite(site.db);
    app.guard(accounts.requiresLogin).publish('', () => 'Anything', { method: ['GET', 'POST'], csrf: false });
    const { email } = await site.newUser();
    expect(await (await logIn(email)).who()).toBe(email);
    expect((await visit(app).open('/account/register')).title).toBe('Register');
    for (const path of ['/who', '/account/other', '/account/login/below', '/account/profile']) {
      expect((await request(path)).statusCode).toBe(401);
    }
  });

  test('the widgets work in any page', async () => {
    const { email } = await site.newUser();
    site.app.publish('^/in$', () => new Page().add(site.accounts.login()));
    site.app.publish('^/me$', async () => new Page().add(await site.accounts.profile()));
    const visitor = visit(site.app);
    expect((await visitor.open('/me')).title).toBe('Log in');
    const page = await visitor.open('/in?tab=2');
    await page.submit({ 'E-mail': email, Password: PASSWORD });
    expect([page.url, (await visitor.open('/me')).value('Name')]).toEqual(['/in?tab=2', 'Ane']);
  });

  test('mail goes out over SMTP, and its failure shows only in the log', async () => {
    const [smtp, errors] = [await startSmtp(), silence('error')];
    const { ask } = await accountSite(site.db, { mail: { from: 'site@example.com', ...smtp.address } });
    expect((await ask('register', 'nobody@example.com')).title).toBe('Check your mail');
    await vi.waitFor(() => expect(String(errors.mock.calls)).toContain('no such user'), 20_000);
    await ask('register', 'jon@example.com');
    await vi.waitFor(() => expect(smtp.lines.join('\n')).toContain(`${ORIGIN}/account/verify?token`), 20_000);
    expect(smtp.commands).toContain('RCPT TO:<jon@example.com>');
    await expect.poll(smtp.open).toBe(0);
    expect(errors).toHaveBeenCalledOnce();
  });

  test('without mail, a prototype prints it, and anything else has no registration', async () => {
    const options = { mail: undefined, origin: undefined };
    const { app } = await accountSite(site.db, options);
    expect((await visit(app).open('/account/register')).status).toBe(404);
    expect((await visit(app).open('/account/login')).text).not.toMatch(/Register|Forgot/);

    const [log, real] = [silence('log'), { ...development }];
    onTestFinished(() => void Object.assign(development, real));
    Object.assign(development, { build: 'test', origin: 'http://127.0.0.1:9091' });
    await (await accountSite(site.db, options)).ask('register', newAddress());
    await expect.poll(() => String(log.mock.calls)).toContain('\nhttp://127.0.0.1:9091/account/verify?token=');
  });

  test.each([
    [{ mail: { from: 'site@example.com' } }, 'needs an origin'],
    [{ mail: {}, origin: ORIGIN }, 'is not one address'],
    [{ origin: 'example.com' }, 'The origin must be like'],
    [{ registration: 'open' }, 'Registration needs mail'],
    [{ path: 'account/' }, 'The path must be like'],
    [{ home: '//other.example' }, 'within the application'],
    [{ fields: ['disabled'] }, 'is built in'],
    [{ fields: ['phone'] }, 'has no column "phone"'],
    [{ limits: { guesses: Number.NaN } }, 'limits.guesses must be'],
    [{ ldap: { url: 'localhost', base: 'dc=test' } }, 'ldap.url must be'],
    [{ ldap: { url: 'ldap://localhost', base: 'dc=test', filter: '(uid=ane)' } }, 'must hold {name}'],
  ])('the options %j are refused', async (options, message) => {
    await expect(publishAccounts(site.db, { app: createApp(), ...options })).rejects.toThrow(message);
  });

  test('createUser says what is wrong, and then has made nothing', async () => {
    const { email } = await site.newUser();
    await expect(site.newUser({ email: email.toUpperCase() })).rejects.toThrow('another has the same email');
    await expect(site.newUser({ password: 'short' })).rejects.toThrow('at password');
    await expect(site.newUser({ group: 'staff' })).rejects.toThrow('"group"');
    await expect(site.newUser({ email: 'new@example.com', groups: ['staff'] })).rejects.toThrow('no group "staff"');
    expect(await site.accounts.findUser('new@example.com')).toBeUndefined();
  });
});

test('users fill in the listed columns, and no others', async () => {
  const user = {
    nick: field(z.string().min(1).max(20), { unique: true }),
    phone: z.string().max(20).optional(),
    credit: field(z.int(), { default: 0 }),
    boss: reference('auth_user', { optional: true }),
  };
  await using db = await testDatabase(
    'sqlite',
    accountTables({ user, password: strongPassword({ upper: 0, digits: 0 }) }),
  );
  await expect(accountSite(db)).rejects.toThrow('no value for auth_user.nick');
  await expect(accountSite(db, { fields: ['boss'] })).rejects.toThrow('"boss" is a reference');
  expect(() => accountTables({ user: { email: z.string() } })).toThrow('already has a column "email"');
  const site = await accountSite(db, { fields: ['nick', 'phone'] });
  await site.newUser({ nick: 'taken' });

  const [email, visitor] = [newAddress(), visit(site.app)];
  await site.ask('register', email);
  const page = await visitor.open(await site.takeLink());
  await page.submit({ Name: 'Ane', Nick: 'taken', Phone: '555', ...choose('Password', 'too simple') });
  expect(page.errors).toEqual({ Password: 'Enter at least 12 characters.' });
  await page.submit(choose('Password', PASSWORD));
  expect(page.errors).toEqual({ Nick: 'Another account already has this.' });
  await page.submit({ Nick: 'ane' });

  const profile = await visitor.open('/account/profile');
  expect(profile.value('Phone')).toBe('555');
  await profile.submit({ Phone: '' });
  const payload = { name: 'Jon', nick: 'jon', credit: 9, email: 'jon@example.com', disabled: true };
  const save = (more) =>
    site.request('/account/profile', basic(email), { method: 'POST', payload: { ...payload, ...more } });
  expect([(await save({ name: 'a\0b' })).statusCode, (await save()).statusCode]).toEqual([422, 303]);
  const row = await db.selectFrom('auth_user').selectAll().where('email', '=', email).executeTakeFirst();
  expect(row).toMatchObject({ name: 'Jon', nick: 'jon', phone: null, credit: 0, disabled: false });
});

test('a user has no rights in another database, where the same id is an administrator', async () => {
  const staff = await accountSite(await testDatabase('sqlite', tables));
  const shop = await accountSite(await testDatabase('sqlite', tables));
  const [boss, customer] = [await staff.newUser({ groups: ['administrators'] }), await shop.newUser()];
  expect(customer.id).toBe(boss.id);
  publishAdmin(staff.db, { app: shop.app });
  shop.app.publish('^/staff$', () => 'Staff', { guard: staff.accounts.requiresLogin });
  for (const path of ['/admin/auth_user.json', '/staff'])
    expect((await shop.request(path, basic(customer.email))).statusCode).toBe(401);
});

test("the admin's menu leads to the accounts, wherever they are", async () => {
  const { app, db, newUser } = await accountSite(await testDatabase('sqlite', tables), { path: '/me' });
  publishAdmin(db, { app });
  const [{ email }, visitor] = [await newUser({ groups: ['administrators'] }), visit(app)];
  await (await visitor.open('/admin')).submit({ 'E-mail': email, Password: PASSWORD });
  const page = await visitor.open('/admin');
  expect(page.source).toContain('href="/me/profile"');
  await page.click('Log out');
  expect((await visitor.open('/who')).source).toBe('visitor');
});

test("a visitor's logout stores no session, so it cannot crowd out those of users", async () => {
  const store = new Map();
  const set = vi.spyOn(store, 'set');
  const app = createApp({ session: { store } });
  const accounts = await publishAccounts(await testDatabase('sqlite', tables), { app, setup: false });
  app.publish('^/$', () => new Page().add(accounts.logout()));
  await (await visit(app).open('/')).click('Log out');
  expect(set).not.toHaveBeenCalled();
});

test('nobody is a member through an id that names no user', async () => {
  const { accounts, newUser } = await accountSite(await testDatabase('sqlite', tables));
  const { id } = await newUser();
  const answers = [id, id + 1, null, Number.NaN].map((each) => accounts.isMember('users', each));
  expect(await Promise.all(answers)).toEqual([true, false, false, false]);
});
