import fc from 'fast-check';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { parseCredentials } from '../../server/auth/credentials.ts';
import { NonceCounts } from '../../server/auth/nonce-counts.ts';
import { startServer } from './support/command.ts';
import { basic, digest, nonceIn, startGuardedSite } from './support/login.ts';
import { problemsOf } from './support/problems.ts';

const listed = (rule, methods = 'basic,digest') => `
  rule!${rule}!auth = authlist
  rule!${rule}!auth!methods = ${methods}
  rule!${rule}!auth!list!1!user = ada
  rule!${rule}!auth!list!1!password = le:mon
  rule!${rule}!auth!list!2!user = Zoë
  rule!${rule}!auth!list!2!password = 密码`;
const ada = { name: 'ada', password: 'le:mon' };

describe('Basic', () => {
  test('admits the right password, and nothing near it', async () => {
    const site = await startGuardedSite(listed(1));
    expect(await site.get('/a.txt', basic('ada', 'le:mon'))).toMatchObject({ status: 200, body: 'inside' });
    expect(await site.tryBasic('Zoë', '密码')).toBe(200);
    for (const login of [
      ['ada', 'le'],
      ['ada', 'le:mon\0'],
      ['ada', ''],
      ['Ada', 'le:mon'],
      ['nobody', ''],
      ['', ''],
    ]) {
      expect(await site.tryBasic(...login)).toBe(401);
    }
  });

  test('the challenge quotes the realm, and offers only the listed schemes', async () => {
    const site = await startGuardedSite(`${listed(1, 'Basic')}\nauth!realm = The "é" \\ room`);
    const { headers } = await site.get('/missing');
    expect(Buffer.from(headers['www-authenticate'], 'latin1').toString()).toBe('Basic realm="The \\"é\\" \\\\ room"');
    expect(await (await startGuardedSite(listed(1, 'digest'))).tryBasic('ada', 'le:mon')).toBe(401);
  });
});

describe('Digest', () => {
  async function challenge(lines = '', files = {}) {
    const site = await startGuardedSite(`${listed(1)}\n${lines}`, files);
    const nonce = nonceIn(await site.get('/a.txt'));
    const send = async (changes, path = '/a.txt') => {
      const { status, headers } = await site.get(path, digest({ ...ada, nonce, ...changes }));
      return headers['www-authenticate']?.includes('stale=true') ? 'stale' : status;
    };
    return { site, send, nonce };
  }

  test('admits UTF-8 names, under a realm that needs quoting', async () => {
    const { send } = await challenge('auth!realm = a "é", b');
    expect(await send({ name: 'Zoë', password: '密码', realm: 'a "é", b' })).toBe(200);
  });

  test.each([
    { password: 'melon' },
    { name: 'nobody' },
    { realm: 'Other' },
    { uri: '/b.txt' },
    { uri: '/a.txt?x' },
    { method: 'HEAD' },
    { password: 'melon', nonce: '0'.repeat(32) },
  ])('refuses a response made with %j, and spends no count on it', async (changes) => {
    const { send } = await challenge();
    expect([await send(changes), await send({})]).toEqual([401, 200]);
  });

  test('takes each count once, in any order', async () => {
    const { send } = await challenge();
    const results = [];
    for (const count of [1, 1, 3, 2, 2, 0, 0xffffffff, 4]) results.push(await send({ count }));
    expect(results).toEqual([200, 'stale', 200, 200, 'stale', 'stale', 200, 'stale']);
  });

  test('without qop, a nonce serves one request', async () => {
    const { send } = await challenge();
    expect([await send({ count: null }), await send({ count: null })]).toEqual([200, 'stale']);
  });

  test('a nonce that is altered, invented or old is stale', async () => {
    const { send, nonce } = await challenge();
    for (const other of [`${nonce}0`, `001${nonce.slice(3)}`, 'made-up']) {
      expect(await send({ nonce: other })).toBe('stale');
    }
    onTestFinished(() => void vi.useRealTimers());
    vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 301_000 });
    expect(await send({})).toBe('stale');
  });

  test('an index file costs one count, even under a second validator', async () => {
    const { send } = await challenge(
      `vserver!1!directory_index = index.html,a.txt
      rule!2!match = extensions
      rule!2!match!extensions = txt
      rule!2!handler = file
      ${listed(2)}`,
      { 'www/docs/index.html': '' },
    );
    expect(await send({ uri: '/docs/' }, '/docs/')).toBe(200);
    expect(await send({ uri: '/', count: 2 }, '/')).toBe(200);
  });

  test('a guarded error page opens to the response that was made for a POST', async () => {
    const { site, nonce } = await challenge(
      `rule!1!handler = custom_error
      rule!1!handler!error = 404
      vserver!1!error_handler = error_redir
      vserver!1!error_handler!404!url = /a.txt
      rule!2!match = extensions
      rule!2!match!extensions = txt
      rule!2!handler = file
      ${listed(2)}`,
    );
    const login = digest({ ...ada, nonce, uri: '/gone', method: 'POST' });
    expect(await site.get('/gone', { ...login, method: 'POST' })).toMatchObject({ status: 404, body: 'inside' });
  });

  test('a nonce and its counts outlive a reload', async () => {
    const { site, send } = await challenge();
    expect(await send({})).toBe(200);
    expect(await site.reload(site.config)).toMatchObject({ ok: true });
    expect([await send({}), await send({ count: 2 })]).toEqual(['stale', 200]);
  });

  test('a nonce holds on every worker, and a count on only one', async () => {
    const server = await startServer({ config: listed(1), files: { 'www/a.txt': 'inside' } });
    const nonce = nonceIn(await server.get('/a.txt'));
    for (const count of [1, 2, 3, 4]) {
      const copies = await Promise.all([1, 2, 3].map(() => server.get('/a.txt', digest({ ...ada, nonce, count }))));
      expect(copies.map(({ status }) => status).sort()).toEqual([200, 401, 401]);
    }
  });

  test('a full table forgets a nonce for good, so its counts cannot be replayed', () => {
    const nonces = new NonceCounts();
    const first = nonces.issue();
    expect(nonces.spend(first, 1)).toBe(true);
    for (let others = 0; others < 50_000; others++) nonces.spend(nonces.issue(), 1);
    expect([nonces.spend(first, 1), nonces.spend(nonces.issue(), 1)]).toEqual([false, true]);
  });

  test('property: no count is ever taken twice, and a higher one always is', () => {
    const nonces = new NonceCounts();
    fc.assert(
      fc.property(fc.array(fc.integer({ min: 1, max: 600 }), { size: 'medium' }), (counts) => {
        const nonce = nonces.issue();
        const taken = counts.filter((count) => nonces.spend(nonce, count));
        expect(new Set(taken).size).toBe(taken.length);
        expect(Math.max(...taken)).toBe(Math.max(...counts));
      }),
    );
  });
});

describe('rules', () => {
  const staff = `
    rule!2!match = directory
    rule!2!match!directory = /staff
    rule!2!match!final = 0`;
  const files = { 'www/staff/a.txt': 'inside' };

  test("a lower rule's users narrow a higher rule's validator", async () => {
    const site = await startGuardedSite(`${listed(1)}\nauth!users = Zoë, bo\n${staff}\n${listed(2)}`, files);
    expect(await site.tryBasic('ada', 'le:mon', '/staff/a.txt')).toBe(401);
    expect(await site.tryBasic('Zoë', '密码', '/staff/a.txt')).toBe(200);
  });

  test('a rewrite meets the validator of its new path', async () => {
    const site = await startGuardedSite(
      `${listed(1)}
      ${staff}
      ${listed(2)}
      rule!2!auth!list!1!password = another
      rule!3!match = fullpath
      rule!3!match!final = 0
      rule!3!match!fullpath!1 = /short
      rule!3!handler = redir
      rule!3!handler!rewrite!1!regex = .
      rule!3!handler!rewrite!1!show = 0
      rule!3!handler!rewrite!1!substring = /staff/a.txt`,
      files,
    );
    expect(await site.tryBasic('ada', 'le:mon', '/short')).toBe(401);
    expect(await site.tryBasic('Zoë', '密码', '/short')).toBe(200);
  });

  test('with no scheme, the file loads with a warning and nobody gets in', async () => {
    expect(await problemsOf(listed(1, ''))).toMatchObject([
      { severity: 'warning', reason: expect.stringContaining('nobody can log in') },
    ]);
    expect(await (await startGuardedSite(listed(1, ''))).tryBasic('ada', 'le:mon')).toBe(401);
  });

  test.each([
    ['rule!1!auth = htpasswd\nrule!1!auth!passwdfile = x\nrule!1!auth!methods = basic,digest', 'auth!methods'],
    [listed(1, 'ntlm'), 'auth!methods'],
    [`${listed(1)}\nrule!1!auth!list!3!user = bo`, 'auth!list!3!password'],
    ['rule!1!auth!users = ada', 'auth'],
  ])('a faulty login setting is refused (%#)', async (lines, key) => {
    expect(await problemsOf(lines)).toMatchObject([{ severity: 'error', key: `vserver!1!rule!1!${key}` }]);
  });
});

describe('the Authorization header', () => {
  const fields = 'realm="r", nonce="n", uri="/", response="0"';
  const text = fc.string({ unit: 'grapheme', minLength: 1, maxLength: 12 }).filter((each) => !/\p{Cc}/u.test(each));

  test('may give the name in its extended form', () => {
    expect(parseCredentials(`digest username*=UTF-8''Zo%C3%AB,, ${fields}`)).toMatchObject({ name: 'Zoë' });
  });

  test.each([
    'Bearer YTpi',
    'Basic YTpi, Basic YTpj',
    'Basic YWI=',
    basic('a'.repeat(257), 'b').headers.Authorization,
    basic('a', 'b'.repeat(1025)).headers.Authorization,
    `Digest username="a", username="b", ${fields}`,
    `Digest username="a" ${fields}`,
    `Digest username*=UTF-8''a%0Ab, ${fields}`,
    `Digest username="a", ${fields}, algorithm=SHA-256`,
    `Digest username="a", ${fields}, qop=auth-int, nc=00000001, cnonce="c"`,
    `Digest username="a", ${fields}, qop=auth, cnonce="c"`,
    `Digest ${', '.repeat(30_000)}a="${'\\"'.repeat(30_000)}`,
  ])('is refused when malformed or too long (%#)', (header) => {
    expect(parseCredentials(header)).toBeUndefined();
  });

  test('property: what a client encodes is read back', () => {
    fc.assert(
      fc.property(text, text, (name, other) => {
        const login = { name, password: 'p', nonce: 'n', realm: other };
        expect(parseCredentials(digest(login).headers.Authorization)).toMatchObject({ name, realm: other });
        fc.pre(!name.includes(':'));
        expect(parseCredentials(basic(name, other).headers.Authorization)).toMatchObject({ name, password: other });
      }),
    );
  });

  test('property: no bytes give an empty name or a control character', () => {
    fc.assert(
      fc.property(fc.uint8Array(), (array) => {
        const bytes = Buffer.from(array);
        const pair = Buffer.concat([bytes, Buffer.from(':p')]).toString('base64');
        for (const header of [`Basic ${pair}`, `Digest username="${bytes.toString('latin1')}", ${fields}`]) {
          expect(parseCredentials(header)?.name ?? 'refused').toMatch(/^[ -~\x80-\uffff]+$/);
        }
      }),
    );
  });
});
