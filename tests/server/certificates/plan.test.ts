// These only compile, so no authority is contacted and no port is opened.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Config } from '../../../ctk/config/index.ts';
import { toCertificateName } from '../../../server/certificates/names.ts';
import { readProblem } from '../../../server/certificates/problems.ts';
import { compile } from '../../../server/config/compile.ts';
import { lint } from '../support/lint.ts';
import { acmeSite, automaticSite } from '../support/pebble.ts';
import { below, configText, problemsIn } from '../support/site.ts';

const runtimeOf = (lines) => compile(Config.parse(configText({ root: '/srv', port: 80 }, lines))).runtime;
const wantedBy = (lines) => [...runtimeOf(lines).sites.all[0].tls.automatic.wanted.values()];
const hosts = (...names) =>
  below('vserver!2!match', ['= wildcard', ...names.map((name, index) => `domain!${index + 1} = ${name}`)].join('\n'));

test.each(['localhost', 'nas', '192.0.2.7', '::1', 'a.test', 'a.home.arpa', 'www.example.com', 'a.internal'])(
  '%s never goes to the default authority',
  (name) => {
    expect(wantedBy(automaticSite(2, name))).toMatchObject([{ name, issuer: 'local' }]);
    expect(wantedBy(acmeSite(2, name))).toMatchObject([{ name, issuer: 'local' }]);
  },
);

test('names come from the nick and the host match, each with the authority that suits it', () => {
  expect(wantedBy(automaticSite(2, 'Bücher.org') + hosts('*.shop.lan', 'shop?.org'))).toMatchObject([
    { name: 'xn--bcher-kva.org', issuer: expect.stringContaining('letsencrypt') },
    { name: '*.shop.lan', issuer: 'local' },
  ]);
  expect(wantedBy(automaticSite(2, 'shop') + hosts('shop.test'))).toMatchObject([{ name: 'shop.test' }]);
});

test('port 443 is added once for each address of the plain ports, unless there is a TLS port', () => {
  const secure = (lines) =>
    runtimeOf(automaticSite(2, 'a.test') + lines).binds.flatMap(({ tls, host, port }) =>
      tls ? `${host} ${port}` : [],
    );
  expect(secure(below('server!bind!2', 'port = 81\ninterface = 127.0.0.1'))).toEqual(['127.0.0.1 443']);
  expect(secure(below('server!bind!2', 'port = 81\ninterface = 0.0.0.0'))).toEqual(['0.0.0.0 443']);
  expect(secure(below('server!bind!2', 'port = 8443\ninterface = ::1\ntls = 1'))).toEqual(['::1 8443']);
});

test.each([
  [automaticSite(2, 'My shop'), 'auto_https: This site has no host name'],
  [automaticSite(2, 'a.test', 'domains = a.test/../b'), 'domains: No certificate can name'],
  [automaticSite(2, 'a.test', 'domains = b.test'), 'domains: This site does not answer for b.test'],
  [automaticSite(2, 'shop') + hosts('*.shop.org'), 'dns_hook: A certificate for *.shop.org needs a DNS record'],
  [acmeSite(2, 'a.test'), 'authority: No public authority certifies a.test'],
  [`${automaticSite(2, 'a.test')}server!certificates_dir = /srv/www/keys`, 'inside a document root of default'],
  [`${automaticSite(2, 'a.test')}server!acme!eab_key_id = 1`, 'eab_key: An external account needs both'],
  [`${automaticSite(2, 'a.test')}server!bind!1!port = 443`, 'needs port 443, which is plain'],
  ['server!acme!directory = http://127.0.0.1/dir', 'Enter an address that starts with https://'],
])('a mistake is named: %#', async (lines, problem) => {
  expect(await problemsIn(lines)).toEqual([expect.stringContaining(problem)]);
});

test('lint knows of the port and the redirection that the switch brings', async () => {
  const site = `${automaticSite(2, 'a.test')}vserver!2!document_root = ROOT/www\n`;
  const forHttps = (lines) => `${site}vserver!2!rule!5!match = tls\n${below('vserver!2!rule!5', lines)}`;
  expect(await lint(forHttps('handler = file'))).toEqual([]);
  const toHttp = 'handler = redir\nhandler!rewrite!1!show = 1\nhandler!rewrite!1!substring = http://a.test/';
  expect(await lint(forHttps(toHttp))).toMatchObject([{ check: 'redirect-loop' }]);
});

test('a name is refused, or holds only what is safe in a file name and an argument', () => {
  const piece = fc.constantFrom(
    'a',
    'B',
    '1',
    '.',
    '..',
    '-',
    '*',
    '*.',
    '/',
    '%2f',
    ' ',
    ':',
    'ü',
    '。',
    '／',
    '_',
    '\n',
  );
  fc.assert(
    fc.property(fc.string({ unit: piece, maxLength: 6 }), (text) => {
      expect(toCertificateName(text) ?? 'refused').toMatch(/^([\da-f:]+|(\*\.)?[a-z\d][a-z\d-]*(\.[a-z\d-]+)*)$/);
    }),
  );
});

test("any problem document of an authority's becomes one line", () => {
  const field = fc.oneof(fc.jsonValue(), fc.string({ unit: 'binary-ascii' }));
  const document = fc.oneof(fc.jsonValue(), fc.record({ type: field, detail: field, subproblems: field }));
  fc.assert(fc.property(document, (each) => void expect(readProblem(each, 'Refused.').message).not.toMatch(/\p{Cc}/u)));
});
