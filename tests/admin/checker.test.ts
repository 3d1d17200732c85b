import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Checker } from '../../admin/changes/checker.ts';
import { Config } from '../../ctk/index.ts';

const SITES = ['vserver!1', 'vserver!2', 'vserver!3'];
const SOUND = [
  'source!1!type = host\nsource!1!host = 127.0.0.1:4000',
  ...SITES.map(
    (key, at) =>
      `${key}!nick = ${at ? `s${at}` : 'default'}\n${key}!document_root = /srv\n${key}!rule!1!match = default`,
  ),
];
const fcgi = (id) =>
  `rule!1!handler = fcgi|rule!1!handler!balancer = failover|rule!1!handler!balancer!source!1 = ${id}`;
const IN_A_SITE = [
  'alow_from = x',
  'rule!1!timeout = soon',
  'disabled = 1',
  'ssl_certificate_file = /c',
  'auto_https = 1',
  'rule!1!forward_auth!source = 1',
  'rule!1!handler = health|rule!1!handler!source!1 = 1',
  fcgi(1),
  fcgi(9),
];
const edit = fc.oneof(
  fc.constantFrom('server!tls = libssl', 'server!timeout = 0', 'source!1!type = other', 'mime!a/b!max-age = x'),
  fc.tuple(fc.constantFrom(...SITES), fc.constantFrom(...IN_A_SITE)).map(([key, lines]) =>
    lines
      .split('|')
      .map((line) => `${key}!${line}`)
      .join('\n'),
  ),
);

test('property: checking one part finds what checking everything finds there, at the same lines', async () => {
  await fc.assert(
    fc.asyncProperty(
      fc.array(edit, { maxLength: 4 }),
      fc.constantFrom(...SITES, 'server', 'source!1'),
      async (edits, key) => {
        const config = Config.parse([...SOUND, ...edits].join('\n'));
        const everything = await new Checker(config).problems();
        expect(await new Checker(config).problems([key])).toEqual(
          everything.filter((each) => each.key.startsWith(`${key}!`)),
        );
      },
    ),
  );
});

test("another site's automatic HTTPS counts when one site is checked", async () => {
  const config = Config.parse([...SOUND, 'vserver!2!hsts = 1', 'vserver!3!auto_https = 1'].join('\n'));
  expect(await new Checker(config).problems(['vserver!2'])).toEqual([]);
});
