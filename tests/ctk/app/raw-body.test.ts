import { Readable } from 'node:stream';
import { expect, test } from 'vitest';
import { createApp } from '../../../ctk/index.ts';
import { visit } from '../../support/visitor.ts';

test('a raw body arrives unparsed, within a limit of its own, and only on its route', async () => {
  const app = createApp({ bodyLimit: 4 })
    .publish('^/raw$', ({ request }) => `${request.headers['content-type']} ${request.body.toString('hex')}`, {
      csrf: false,
      rawBody: { maxBytes: 8 },
    })
    .publish('^/form$', () => 'ok', { method: 'POST', csrf: false });
  const visitor = await visit(app);
  const send = (path, body, type = 'application/json') =>
    visitor.fetch(path, { method: 'POST', body, duplex: 'half', headers: { 'content-type': type } });

  expect((await send('/raw', Buffer.from('7bff000102030405', 'hex'))).text).toBe('application/json 7bff000102030405');
  expect((await send('/raw', '123456789')).status).toBe(413);
  expect((await send('/raw', Readable.from([Buffer.alloc(5), Buffer.alloc(5)]))).status).toBe(413);
  expect((await send('/form', '12345')).status).toBe(413);
  expect((await send('/form', '1', 'application/x-ctk-raw')).status).toBe(415);
});
