// biome-ignore-all lint/suspicious/noTemplateCurlyInString: ${user} is the configuration's own syntax
import { beforeAll, expect, test } from 'vitest';
import { findPeer, testWith } from '../support/peers.ts';
import { freePort } from '../support/ports.ts';
import { type Daemon, startFaultyServer, startSlapd } from './support/daemons.ts';
import { startGuardedSite } from './support/login.ts';
import { problemsOf } from './support/problems.ts';

const base64 = (text) => Buffer.from(text).toString('base64');
const person = (cn, uid, password) => `dn: cn=${cn},dc=test
objectClass: person
objectClass: uidObject
cn: ${cn}
sn: ${cn}
uid:: ${base64(uid)}
userPassword:: ${base64(password)}
`;
const ENTRIES = [
  'dn: dc=test\nobjectClass: domain\ndc: test\n',
  person('reader', 'reader', 'plum'),
  person('ada', 'ada', 'lemon'),
  person('zoe', "Zoë (*) \\ $'", '密码'),
  person('twin1', 'twin', 'same'),
  person('twin2', 'twin', 'same'),
];

const testLdap = testWith('slapd', 'openssl');
let slapd: Daemon;
beforeAll(async () => {
  if (!findPeer('slapd') || !findPeer('openssl')) return;
  slapd = await startSlapd(ENTRIES.join('\n'));
  return slapd.stop;
});

const ldapLines = (port) => `
  rule!1!auth = ldap
  rule!1!auth!methods = basic
  rule!1!auth!server = 127.0.0.1
  rule!1!auth!port = ${port}
  rule!1!auth!base_dn = dc=test
  rule!1!auth!bind_dn = cn=reader,dc=test
  rule!1!auth!bind_pw = plum
  rule!1!auth!filter = (&(objectClass=person)(uid=\${user}))`;

testLdap('a login needs exactly one entry, and its password', async () => {
  const site = await startGuardedSite(`${ldapLines(slapd.port)}\nauth!tls = 0\nauth!ca_file = /left/behind`);
  expect(await site.tryBasic('ada', 'lemon')).toBe(200);
  for (const login of [
    ['ada', 'melon'],
    ['ada', ''],
    ['nobody', 'lemon'],
    ['twin', 'same'],
  ]) {
    expect(await site.tryBasic(...login)).toBe(401);
  }
});

testLdap('a name stays text in the filter', async () => {
  const site = await startGuardedSite(ldapLines(slapd.port));
  expect(await site.tryBasic("Zoë (*) \\ $'", '密码')).toBe(200);
  for (const name of ['ad*', 'ada)(cn=ada', '\\61da']) expect(await site.tryBasic(name, 'lemon')).toBe(401);
});

testLdap('escapes in the filter itself are UTF-8', async () => {
  const site = await startGuardedSite(`${ldapLines(slapd.port)}\nauth!filter = (&(cn=\${user})(!(uid=Zo\\c3\\ab*)))`);
  expect([await site.tryBasic('ada', 'lemon'), await site.tryBasic('zoe', '密码')]).toEqual([200, 401]);
});

testLdap('StartTLS works with the right authority', async () => {
  const site = await startGuardedSite(`${ldapLines(slapd.port)}\nauth!tls = 1\nauth!ca_file = ${slapd.root}/ldap.crt`);
  expect([await site.tryBasic('ada', 'lemon'), await site.tryBasic('ada', 'melon')]).toEqual([200, 401]);
});

for (const [fault, lines, reason] of [
  ['an unknown authority', 'auth!tls = 1', /self.signed/],
  ['another authority', 'auth!tls = 1\nauth!ca_file = SLAPD/other.crt', /self.signed/],
  ['another name', 'auth!tls = 1\nauth!ca_file = SLAPD/ldap.crt\nauth!server = localhost', /does not match/],
  ['a wrong search password', 'auth!bind_pw = prune', /InvalidCredentials/],
]) {
  testLdap(`${fault} gives 503, and the log says why`, async () => {
    const site = await startGuardedSite(`${ldapLines(slapd.port)}\n${lines.replace('SLAPD', slapd.root)}`);
    expect(await site.tryBasic('ada', 'lemon')).toBe(503);
    expect(site.read('error.log')).toMatch(reason);
    expect(site.read('error.log')).not.toMatch(/lemon|plum|prune/);
  });
}

test('a directory that is down gives 503', async () => {
  const site = await startGuardedSite(ldapLines(await freePort()));
  expect(await site.tryBasic('ada', 'lemon')).toBe(503);
  expect(site.read('error.log')).toContain('connection refused');
});

test.each([
  ['is silent', () => {}],
  ['hangs up', (socket) => socket.end()],
  ['speaks another protocol', (socket) => socket.write('HTTP/1.1 400 Bad Request\r\n\r\n'.repeat(9))],
  ['sends a broken message', (socket) => socket.write(Buffer.from('3003020901308500', 'hex'))],
])('a directory that %s gives 503, and keeps no connection', async (_, behave) => {
  const directory = await startFaultyServer(behave);
  const site = await startGuardedSite(`${ldapLines(directory.port)}\nrule!1!timeout = 1`);
  expect(await site.tryBasic('ada', 'lemon')).toBe(503);
  await expect.poll(directory.openConnections).toBe(0);
});

test.each([
  ['rule!1!auth!filter = (&(uid=${user})', 'filter'],
  ['rule!1!auth!filter = (uid=\\${user})', 'filter'],
  ['rule!1!auth!tls = 1\nrule!1!auth!ca_file = ROOT/none.pem', 'none.pem'],
])('%j is found by a check', async (lines, word) => {
  const problems = await problemsOf(`${ldapLines(await freePort())}\n${lines}`);
  expect(problems).toMatchObject([{ severity: 'error', reason: expect.stringContaining(word) }]);
});
