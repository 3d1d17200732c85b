import fs from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { createStarter } from '../../admin/changes/starter.ts';
import { Config } from '../../ctk/index.ts';
import { engineStatus, serve } from '../../server/index.ts';
import { writeSite } from '../support/admin.ts';
import { startCommand } from '../support/commands.ts';
import { tempDir } from '../support/files.ts';
import { get } from '../support/http.ts';
import { freePort, takenPort } from '../support/ports.ts';
import { Visitor } from '../support/visitor.ts';

test('the starter is a site on 127.0.0.1:8080 that does not publish its own configuration', async () => {
  const file = `${tempDir()}/new/cherokee.conf`;
  expect([createStarter(file), createStarter(file)]).toEqual([true, false]);
  const config = Config.load(file);
  expect([config.get('server!bind!1!interface'), config.get('server!bind!1!port')]).toEqual(['127.0.0.1', '8080']);
  expect(config.get('server!http2')).toBe('1');

  const port = await freePort();
  const server = await serve(config.set('server!bind!1!port', port));
  onTestFinished(() => server.close());
  expect((await get(port)).body).toContain('It works');
  expect((await get(port, '/cherokee.conf')).status).toBe(404);
});

test('with --scgi it runs behind another server, under a prefix, and keeps a given password out of its output', async () => {
  const { file, root } = await writeSite();
  const env = { CTK_ADMIN_PASSWORD: 'correct horse' };
  const command = startCommand('ctk-admin', ['-C', file, '--scgi', `${root}/admin.sock`, '--stop-engine'], { env });
  await command.printed(/Password/);
  expect(command.output()).not.toMatch(/correct horse|token=/);

  const port = await freePort();
  const front = await serve(
    Config.load(file).applyChunk(`
      server!bind!1!port = ${port}
      source!1!type = host
      source!1!host = ${root}/admin.sock
      vserver!1!rule!2!match = directory
      vserver!1!rule!2!match!directory = /admin
      vserver!1!rule!2!handler = scgi
      vserver!1!rule!2!handler!balancer = round_robin
      vserver!1!rule!2!handler!balancer!source!1 = 1`),
  );
  onTestFinished(() => front.close());
  const visitor = new Visitor(`http://127.0.0.1:${port}`);
  expect((await visitor.fetch('/admin/')).headers.get('location')).toBe('/admin/login');
  await visitor.open('/admin/login');
  await visitor.post('/admin/login', { user: 'admin', password: 'correct horse' });
  expect((await visitor.fetch('/admin/sites')).text).toContain('href="/admin/sites/1"');

  expect([await command.interrupt(), await engineStatus(file)]).toEqual([0, undefined]);
});

test('a file that the engine refuses still opens in the admin', async () => {
  const { file } = await writeSite('vserver!1!rule!1!handler = no_such_thing');
  const port = await freePort();
  await startCommand('ctk-admin', ['-C', file, '-p', port, '-u']).printed(/did not start.*no_such_thing.*Login: +off/s);
  expect((await get(port, '/sites/1/rules/1?tab=handler')).body).toContain('no_such_thing (not available)');
});

test('a taken port and an unreadable file get plain messages, and start no engine', async () => {
  const { file, root } = await writeSite();
  const [port, TMPDIR] = [await takenPort(), tempDir()];
  for (const [target, message] of [
    [file, `Port ${port} on 127.0.0.1 is already in use.`],
    [root, `${root}: Cannot read the file: it is a directory.`],
  ]) {
    const command = startCommand('ctk-admin', ['-C', target, '-p', port], { env: { TMPDIR } });
    expect([await command.closed, command.output()]).toEqual([1, `ctk-admin: ${message}\n`]);
  }
  expect([await engineStatus(file), fs.readdirSync(TMPDIR)]).toEqual([undefined, []]);
});
