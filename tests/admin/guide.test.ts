import { execFile } from 'node:child_process';
import fs from 'node:fs';
import { promisify } from 'node:util';
import { expect, onTestFinished } from 'vitest';
import { Config } from '../../ctk/index.ts';
import { checkConfig, serve } from '../../server/index.ts';
import { startHttpBackend } from '../server/support/backends.ts';
import { ROOT } from '../support/commands.ts';
import { tempDir } from '../support/files.ts';
import { get } from '../support/http.ts';
import { findPeer, testWith } from '../support/peers.ts';
import { freePort } from '../support/ports.ts';

const guide = fs.readFileSync(`${ROOT}docs/guide.md`, 'utf8');
const lines = guide.match(/^\w+!\S+ = .*$/gm).join('\n');

testWith('curl')("the guide's configuration gives a proxied HTTPS site", async () => {
  expect(await checkConfig(Config.parse(lines), { hostChecks: false })).toEqual([]);

  const [root, backend] = [tempDir({ 'var/www/default/': '' }), await startHttpBackend()];
  const [port, tlsPort] = [await freePort(), await freePort()];
  const moved = lines.replaceAll('/var/', `${root}/var/`).replace('127.0.0.1:3000', backend.address);
  const config = Config.parse(moved.replace('app.example.com', 'app.test')).applyChunk(`
    server!bind!1!port = ${port}
    server!bind!1!interface = 127.0.0.1
    server!bind!2!port = ${tlsPort}
    server!bind!2!interface = 127.0.0.1
    server!bind!2!tls = 1`);
  config.pop('server!user');
  const server = await serve(config);
  onTestFinished(() => server.close());

  await expect.poll(async () => (await get(port, '/', 'app.test')).status, { timeout: 30_000 }).toBe(301);
  expect((await get(port, '/', 'other.test')).status).toBe(404);
  const { cert } = JSON.parse(fs.readFileSync(`${root}/var/lib/cherokee/certificates/local/_root.json`));
  fs.writeFileSync(`${root}/root.pem`, cert);
  const { stdout } = await promisify(execFile)(findPeer('curl'), [
    ...['-sSi', '--noproxy', '*', '--cacert', `${root}/root.pem`, '--resolve', `app.test:${tlsPort}:127.0.0.1`],
    ...['-H', 'X-Forwarded-For: 192.0.2.1', `https://app.test:${tlsPort}/`],
  ]);
  expect(stdout).toMatch(/^HTTP\/2 200/);
  const { headers } = JSON.parse(stdout.split('\r\n\r\n')[1]);
  expect(headers).toMatchObject({ 'x-forwarded-for': '127.0.0.1', 'x-forwarded-proto': 'https' });
});
