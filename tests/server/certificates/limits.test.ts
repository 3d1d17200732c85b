// Own process: it fakes timers, and would catch those that other files have left running.
// The limits of one order. The tests move the clock, and the authority is a stand-in on loopback.
import { once } from 'node:events';
import fs from 'node:fs';
import https from 'node:https';
import { afterEach, expect, onTestFinished, test, vi } from 'vitest';
import { orderByAcme } from '../../../server/certificates/acme.ts';
import { createTransport } from '../../../server/certificates/acme-transport.ts';
import { runHook } from '../../../server/certificates/dns-hook.ts';
import { FolderStore } from '../../../server/certificates/folder-store.ts';
import { tempDir } from '../../support/files.ts';
import { issue } from '../support/certificates.ts';

const { signal } = new AbortController();
const takeOverTimers = () => vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
afterEach(() => {
  vi.useRealTimers();
  vi.restoreAllMocks();
});

async function startAuthority(answer) {
  const own = issue('localhost');
  const server = https.createServer({ cert: own.cert, key: own.key }, answer);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  const url = `https://localhost:${server.address().port}`;
  return { server, url, caFile: own.certFile, get: (stop = signal) => createTransport([own.cert], stop)(url, 'get') };
}

test.each([
  ['no answer', () => {}],
  ['half an answer', (response) => response.writeHead(200, { 'Content-Length': 9 }).write('half')],
  ['an answer of no stated length', (response) => response.socket.write('HTTP/1.1 200 OK\r\n\r\nhalf')],
])('a request is given up after 30 seconds of %s', async (_what, begin) => {
  const authority = await startAuthority();
  const sent = vi.spyOn(https, 'request');
  takeOverTimers();
  const outcome = authority.get().catch((error) => error);
  const request = sent.mock.results[0].value;
  const [, response] = await once(authority.server, 'request');
  if (begin(response) !== undefined) await once(request, 'response');

  await vi.advanceTimersByTimeAsync(29_999);
  expect(request.destroyed).toBe(false);
  await vi.advanceTimersByTimeAsync(1);
  expect(await outcome).toMatchObject({ type: 'unreachable', message: expect.stringContaining('within 30 seconds') });
});

test('a stop does not pass off half an answer as a whole one', async () => {
  const authority = await startAuthority(({ socket }) => socket.write('HTTP/1.1 200 OK\r\n\r\nhalf'));
  const [sent, stop] = [vi.spyOn(https, 'request'), new AbortController()];
  const outcome = authority.get(stop.signal).catch((error) => error);
  await once(sent.mock.results[0].value, 'response');
  stop.abort();
  expect(await outcome).toMatchObject({ type: 'unreachable' });
});

test.each(['a', 'é'])('an answer may have 1 MB of %s, and no more', async (letter) => {
  const bodies = ['', letter].map((more) => letter.repeat(2 ** 20 / Buffer.byteLength(letter)) + more);
  const authority = await startAuthority((_request, response) => response.end(bodies.shift()));
  expect(Buffer.byteLength((await authority.get()).data)).toBe(2 ** 20);
  await expect(authority.get().then(({ status }) => status)).rejects.toThrow('larger than 1 MB');
});

test.each([
  ['a validation', '/challenge', '/authorization', { authorization: 'pending', order: 'pending' }],
  ['a pending order', '/new', '/order', { authorization: 'valid', order: 'pending' }],
  ['an issuance', '/finalize', '/order', { authorization: 'valid', order: 'ready' }],
])('%s is given up after 3 minutes', async (_what, start, polled, status) => {
  let [minutes, isWaiting] = [0, false];
  const { url, caFile } = await startAuthority((request, response) => {
    if (isWaiting && request.url === polled) minutes++;
    isWaiting ||= request.url === start;
    const order = { authorizations: [`${url}/authorization`], finalize: `${url}/finalize` };
    const challenges = [{ type: 'http-01', url: `${url}/challenge`, token: 'token' }];
    const [code, body, location = '/order'] = {
      '/directory': [200, { newNonce: `${url}/nonce`, newAccount: `${url}/account`, newOrder: `${url}/new` }],
      '/account': [200, {}, '/account'],
      '/new': [201, order],
      '/authorization': [200, { status: status.authorization, challenges }],
      '/order': [200, { ...order, status: isWaiting && status.order === 'ready' ? 'processing' : status.order }],
    }[request.url] ?? [200, {}];
    response.writeHead(code, { 'Content-Type': 'application/json', 'Replay-Nonce': 'n', Location: url + location });
    response.end(JSON.stringify(body));
  });
  vi.spyOn(performance, 'now').mockImplementation(() => minutes * 60_000);

  const recipe = { account: { directory: `${url}/directory`, ca_file: caFile }, challenges: ['http-01'] };
  const store = new FolderStore(tempDir({}), (_challenge, work) => work());
  await expect(orderByAcme({ name: 'shop.test', issuer: 'slow' }, recipe, store, signal)).rejects.toMatchObject({
    type: 'serverInternal',
    message: 'The authority has not decided within 180 seconds.',
  });
  expect(minutes).toBe(3);
});

test('a DNS hook is killed after 60 seconds, with what it started', async () => {
  const authority = await startAuthority();
  const hook = `${tempDir({})}/hook`;
  // Its child holds a connection for as long as it lives.
  const child = `net.connect(${authority.server.address().port}, '127.0.0.1'); setTimeout(process.exit, 100000)`;
  fs.writeFileSync(hook, `#!/bin/sh\n"${process.execPath}" -e "${child}" &\nwait\n`, { mode: 0o755 });
  takeOverTimers();
  const failed = vi.fn();
  void runHook(hook, ['present', '_acme-challenge.shop.test.', 'value']).catch(failed);
  const [socket] = await once(authority.server, 'connection');
  const closed = once(socket, 'close');

  await vi.advanceTimersByTimeAsync(59_999);
  expect(failed).not.toHaveBeenCalled();
  await vi.advanceTimersByTimeAsync(1);
  expect(failed.mock.calls).toMatchObject([[{ type: 'hook', message: expect.stringContaining('than 60 seconds') }]]);
  await closed;
});
