// Sources that send more than one answer to a request.
import { expect, test } from 'vitest';
import { backendLines, startRawBackend } from './support/backends.ts';
import { startSite } from './support/site.ts';

const answer = (body, status = 200) => `HTTP/1.1 ${status} X\r\nContent-Length: ${body.length}\r\n\r\n${body}`;
const PROCESSING = 'HTTP/1.1 102 Processing\r\n\r\n';

async function startProxy(respond, config = '') {
  const source = await startRawBackend(respond);
  return { ...(await startSite({ config: `${backendLines('proxy', source.address)}\n${config}` })), source };
}

test.each([
  ['interim responses', PROCESSING],
  ['blank lines', '\r\n'],
])('%s do not put off the timeout', async (_, text) => {
  const site = await startProxy((socket) => {
    const timer = setInterval(() => socket.write(text), 100);
    socket.once('close', () => clearInterval(timer));
  }, 'rule!10!timeout = 1');
  expect(await site.get('/app/')).toMatchObject({ status: 504 });
  await expect.poll(site.source.open).toBe(0);
});

test.each([
  [100, 200],
  [101, 502],
])('an answer after %i interim responses gives %i', async (count, status) => {
  const site = await startProxy((socket) => socket.write(PROCESSING.repeat(count) + answer('ok')));
  expect(await site.get('/app/')).toMatchObject({ status });
});

test.each([
  ['a response to HEAD', { method: 'HEAD' }, answer('body').slice(0, -4)],
  ['a 304 with a length', {}, answer('body', 304).slice(0, -4)],
  ['a GET with a body', { body: 'x', headers: { 'Content-Length': 1 } }, answer('ok')],
  ['a refused upload', { method: 'POST', body: 'x' }, answer('no', 403)],
])('what comes late after %s is not taken for the next answer', async (_, request, first) => {
  const site = await startProxy((socket, bytes) => {
    if (bytes.includes('/next')) return socket.write(answer('own'));
    socket.on('data', (more) => more.includes('/next') && socket.write(answer('stale')));
    setTimeout(() => socket.write(first), 20);
  });
  await site.get('/app/', request);
  expect(await site.get('/app/next')).toMatchObject({ body: 'own' });
});

test.each([
  ['adds to an answer has no connection kept', `${answer('ok')}more`, '', 4],
  ['speaks on an idle connection has none kept', answer('ok'), 'more', 4],
  ['closes with a 408 is still trusted', answer('ok'), answer('', 408), 2],
])('a source that %s', async (_, first, late, connections) => {
  const sockets = [];
  const site = await startProxy((socket) => {
    socket.write(sockets.push(socket) === 1 ? first : answer('ok'));
    socket.on('data', () => socket.write(answer('ok')));
  });
  await site.get('/app/');
  if (late) sockets[0].write(late);
  await expect.poll(site.source.open).toBe(0);
  for (let count = 0; count < 3; count++) expect(await site.get('/app/')).toMatchObject({ body: 'ok' });
  expect(site.source.accepted()).toBe(connections);
});
