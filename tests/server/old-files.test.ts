// Whole files, in old dialects and odd encodings, served and upgraded by the command.
import fs from 'node:fs';
import { expect, test } from 'vitest';
import { tempDir } from '../support/files.ts';
import { freePort } from '../support/ports.ts';
import { request } from './support/client.ts';
import { launch, run } from './support/command.ts';
import { directoryRule, startSite } from './support/site.ts';

const FILES = { 'café/a.css': 'p {}', 'café/in/a.txt': 'private', 'shop/a.txt': 'shop' };

const oldFile = (root, port) => `# Since 2008
server!port = ${port}
server!listen = 127.0.0.1
server!thread_number = 1
server!encoder!gzip!allow = css
vserver!default!document_root = ${root}/café
vserver!default!directory!/!handler = common
vserver!default!directory!/!priority = 1
vserver!default!directory!/in!allow_from = 192.0.2.1
vserver!default!directory!/in!priority = 2
vserver!shop.test!document_root = ${root}/shop
vserver!shop.test!directory!/!handler = file
`;

async function expectServed(file, port) {
  const server = launch(['-C', file]);
  await server.serving();
  const css = await request(port, '/a.css', { headers: { 'Accept-Encoding': 'gzip' } });
  expect([css.status, css.headers['content-encoding']]).toEqual([200, 'gzip']);
  expect((await request(port, '/in/a.txt')).status).toBe(403);
  expect((await request(port, '/a.txt', { host: 'shop.test' })).body).toBe('shop');
  return server.output();
}

test.each(
  Object.entries({
    'with a BOM and CRLF': (text) => `\uFEFF${text.replaceAll('\n', '\r\n')}`,
    'as UTF-16': (text) => Buffer.from(`\uFEFF${text}`, 'utf16le'),
    'as Latin-1': (text) => Buffer.from(text, 'latin1'),
    'with other spacing': (text) => text.replaceAll(' = ', '=').replaceAll('\n', ' \n\t'),
  }),
)('an old file saved %s is served the same, with a warning', async (_, encode) => {
  const [root, port] = [tempDir(FILES), await freePort()];
  fs.writeFileSync(`${root}/old.conf`, encode(oldFile(root, port)));
  expect(await expectServed(`${root}/old.conf`, port)).toMatch(
    /old\.conf:2: warning: server!port.*ctk-server upgrade/s,
  );
});

async function upgraded(file) {
  const upgrade = launch(['upgrade', '-C', file]);
  let printed = '';
  upgrade.child.stdout.on('data', (text) => {
    printed += text;
  });
  expect((await upgrade.ended).code).toBe(0);
  return printed;
}

test('upgrade prints a file that serves the same with no warning, and leaves the old one alone', async () => {
  const [root, port] = [tempDir(FILES), await freePort()];
  fs.writeFileSync(`${root}/old.conf`, oldFile(root, port));
  const printed = await upgraded(`${root}/old.conf`);
  expect([printed.startsWith('# Since 2008\n'), fs.readFileSync(`${root}/old.conf`, 'utf8')]).toEqual([
    true,
    oldFile(root, port),
  ]);
  fs.writeFileSync(`${root}/new.conf`, printed);
  expect(await expectServed(`${root}/new.conf`, port)).not.toContain('warning');
});

test('upgrade leaves out nothing that an included file needs changed, and refuses a file that it cannot read', async () => {
  const root = tempDir({
    'main.conf': 'include = site\n',
    site: 'vserver!default!document_root = /srv\n',
    'v05.conf': 'Directory / {\n}',
  });
  expect(await upgraded(`${root}/main.conf`)).toMatch(/^vserver!1!document_root = \/srv\nvserver!1!nick = default\n/);
  expect(await run(['upgrade', '-C', `${root}/v05.conf`])).toMatchObject({
    code: 1,
    output: expect.stringContaining('v05.conf:1'),
  });
});

test.each(['http://other.test/pages/$1.txt', `https://$\{host}:8443/pages/$1.txt`])(
  'the internal target %s stands for its path',
  async (target) => {
    const rewrite = `handler = redir\nhandler!rewrite!1!show = 0\nhandler!rewrite!1!regex = /(\\d+)$\nhandler!rewrite!1!substring = ${target}`;
    const site = await startSite({
      config: directoryRule(10, '/page', rewrite),
      files: { 'www/pages/7.txt': 'seven' },
    });
    expect(await site.get('/page/7')).toMatchObject({ status: 200, body: 'seven' });
  },
);
