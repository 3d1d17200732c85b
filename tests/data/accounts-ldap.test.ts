import fs from 'node:fs';
import net from 'node:net';
import tls from 'node:tls';
import { Client } from 'ldapts';
import { beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { Directory, type LdapOptions } from '../../ctk/data/accounts/directory.ts';
import { visit } from '../../ctk/testing/index.ts';
import { type Daemon, startFaultyServer, startSlapd } from '../server/support/daemons.ts';
import { testDatabase } from '../support/data.ts';
import { findPeer } from '../support/peers.ts';
import { listenForTest } from '../support/ports.ts';
import { type AccountSite, accountSite, basic, later, silence, tables, useCheapHashes } from './accounts-site.ts';

useCheapHashes();

const person = (cn, uid, mail) => `dn: cn=${cn},dc=test
objectClass: person
objectClass: extensibleObject
cn: ${cn}
sn: ${cn}
uid:: ${Buffer.from(uid).toString('base64')}
userPassword: lemon
${mail ? `mail: ${mail}\n` : ''}`;
const ENTRIES = [
  'dn: dc=test\nobjectClass: domain\ndc: test\n',
  person('Reader', 'reader'),
  person('Ada', 'ada', 'Ada@example.com'),
  person('Zoe', "Zoë (*) \\ $'", 'zoe@example.com'),
  person('Eva', 'eva', 'eva@example.com'),
  person('Rival', 'rival', 'local@example.com'),
  person('Twin1', 'twin', 'twin1@example.com'),
  person('Twin2', 'twin', 'twin2@example.com'),
];

describe.runIf(findPeer('slapd') && findPeer('openssl'))('with a directory', () => {
  let ldap: LdapOptions;
  let site: AccountSite;
  let slapd: Daemon;
  const read = (name) => fs.readFileSync(`${slapd.root}/${name}`, 'utf8');
  beforeAll(async () => {
    slapd = await startSlapd(ENTRIES.join('\n'), 'write');
    const bind = { dn: 'cn=Reader,dc=test', password: 'lemon' };
    ldap = { url: `ldap://127.0.0.1:${slapd.port}`, base: 'dc=test', bind, ca: read('ldap.crt') };
    site = await accountSite(await testDatabase('sqlite', tables), { ldap });
    await site.newUser({ email: 'local@example.com' });
    return slapd.stop;
  });
  const check = async (options, name = 'ada', password = 'lemon') =>
    (await Directory.open({ ...ldap, ...options })).check(name, password);

  test('an entry gets one row, which follows it and has no password of its own', async () => {
    const visitor = await site.logIn('ada', 'lemon');
    const user = await site.accounts.findUser('ada@example.com');
    expect([await visitor.who(), user.name]).toEqual(['ada@example.com', 'Ada']);
    expect((await visitor.open('/account/profile')).text).toContain('kept in the directory');
    for (const name of ['password', 'email']) expect((await visitor.open(`/account/${name}`)).status).toBe(403);
    await site.ask('forgot', user.email);
    expect(await site.takeMails()).toEqual([]);
    expect((await visit(site.app).open('/account/register')).status).toBe(404);

    const set = (values) => site.db.updateTable('auth_user').set(values).where('id', '=', user.id).execute();
    await set({ name: 'Old', email: 'old@example.com' });
    expect((await site.request('/who', basic('ADA', 'lemon'))).body).toBe(user.email);
    expect(await site.accounts.findUser(user.email)).toEqual(user);
    await set({ disabled: true });
    expect((await site.request('/who', basic('ada', 'lemon'))).statusCode).toBe(401);
  });

  test('a session ends within minutes of its entry, also if another has taken the name', async () => {
    const [first, second] = [await site.logIn('eva', 'lemon'), await site.logIn('eva', 'lemon')];
    expect(await later(6, first.who)).toBe('eva@example.com');
    const client = new Client({ url: ldap.url });
    onTestFinished(() => client.unbind());
    await client.bind(ldap.bind.dn, ldap.bind.password);
    await client.del('cn=Eva,dc=test');
    expect([await later(7, first.who), await later(12, first.who)]).toEqual(['eva@example.com', 'visitor']);
    await client.add('cn=Eva,dc=test', { objectClass: ['person', 'extensibleObject'], sn: 'Eva', uid: 'eva' });
    expect(await later(12, second.who)).toBe('visitor');
  });

  test('a session outlasts a failure of the directory by an hour, and asks it only now and then', async () => {
    const [visitor, errors] = [await site.logIn("Zoë (*) \\ $'", 'lemon'), silence('error')];
    const find = vi.spyOn(Directory.prototype, 'find').mockRejectedValue(new Error('down'));
    onTestFinished(() => find.mockRestore());
    for (const minutes of [6, 7, 59]) expect(await later(minutes, visitor.who)).toBe('zoe@example.com');
    expect([await later(65, visitor.who), errors.mock.calls.length]).toEqual(['visitor', 3]);
  });

  test('a login needs exactly one entry, and its password', async () => {
    expect(await check({}, "Zoë (*) \\ $'")).toMatchObject({ email: 'zoe@example.com' });
    for (const login of [['ada', 'melon'], ['ada', ''], ['ad*'], ['ada)(uid=ada'], ['twin'], ['ada\0'], ['nobody']]) {
      expect(await check({}, ...login)).toBeUndefined();
    }
  });

  test('an entry with no address, or with that of a local account, is refused', async () => {
    const errors = silence('error');
    for (const name of ['reader', 'rival']) expect(await (await site.logIn(name, 'lemon')).who()).toBe('visitor');
    expect(String(errors.mock.calls)).toMatch(/no valid e-mail address.*another account has the address/);
  });

  test('the certificate is checked, with StartTLS and with ldaps', async () => {
    const front = tls.createServer({ key: read('ldap.key'), cert: read('ldap.crt') }, (socket) => {
      const back = net.connect(slapd.port, '127.0.0.1').on('error', () => {});
      socket.on('error', () => {}).on('close', () => back.destroy());
      socket.pipe(back).pipe(socket);
    });
    const { port } = await listenForTest(front);
    for (const url of [ldap.url, `ldaps://127.0.0.1:${port}`]) {
      expect(await check({ url })).toMatchObject({ name: 'Ada' });
      await expect(check({ url, ca: read('other.crt') })).rejects.toThrow('certificate');
    }
    expect(await check({ startTls: false, ca: undefined })).toMatchObject({ name: 'Ada' });
  });

  test('while the directory is silent, its users are told so and local ones get in', async () => {
    const [errors, faulty] = [silence('error'), await startFaultyServer()];
    const url = `ldap://127.0.0.1:${faulty.port}`;
    const { logIn } = await accountSite(site.db, { ldap: { ...ldap, url, timeoutSeconds: 0.05 } });
    expect((await logIn('ada', 'lemon')).page.failure).toContain('cannot be reached');
    expect(String(errors.mock.calls)).toContain('no answer in 0.05 s');
    expect(await (await logIn('local@example.com')).who()).toBe('local@example.com');
    await expect.poll(faulty.openConnections).toBe(0);
  });
});
