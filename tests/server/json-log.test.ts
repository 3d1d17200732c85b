import { isUtf8 } from 'node:buffer';
import fs from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Config } from '../../ctk/config/index.ts';
import { logLineReader, siteLogs } from '../../server/index.ts';
import { loggedText, loggedUrl, toJsonLine } from '../../server/logs/json-entry.ts';
import { textFromWire } from '../../server/text/bytes.ts';
import { applicationLines, readBody, startApplication } from './support/application.ts';
import { backendLines, startHttpBackend } from './support/backends.ts';
import { below, configText, startSite } from './support/site.ts';

const LOGGING = below('vserver!1!logger', '= json\naccess!type = file\naccess!filename = ROOT/log\naccess!bufsize = 0');

async function linesOf(site, count) {
  const lines = () => site.read('log').split('\n').slice(0, -1);
  await expect.poll(() => lines().length).toBe(count);
  return lines();
}

test('a line has every field, and no credential', async () => {
  const application = await startApplication(async (variables, socket) => {
    await readBody(variables, socket);
    setTimeout(() => socket.end('Status: 201\nContent-Length: 2\n\nok'), 20);
  });
  const login = 'auth = authlist\nauth!methods = basic\nauth!list!1!user = zoë\nauth!list!1!password = plum';
  const site = await startSite({ config: `${LOGGING}${applicationLines(application)}\n${below('rule!10', login)}` });
  const headers = {
    Authorization: `Basic ${Buffer.from('zoë:plum').toString('base64')}`,
    Cookie: 'id=plum',
    Referer: 'https://ann:plum@other.test/?api_key=plum',
    'User-Agent': 'Say "hi"',
  };
  await site.get('/app/a?token=plum&page=2', { method: 'POST', host: 'Shop.test:81', headers, body: 'hello' });
  await site.raw('GET /missing HTTP/1.0\r\n\r\n');
  const [full, bare] = (await linesOf(site, 2)).map((line) => JSON.parse(line));
  expect(full).toEqual({
    time: expect.stringMatching(/^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z$/),
    site: 'default',
    client: '127.0.0.1',
    user: 'zoë',
    method: 'POST',
    scheme: 'http',
    host: 'shop.test',
    port: site.port,
    uri: '/app/a?token=REDACTED&page=2',
    protocol: 'HTTP/1.1',
    status: 201,
    bytes_in: 5,
    bytes_out: 2,
    duration_ms: expect.toSatisfy((milliseconds) => milliseconds > 15),
    source: application,
    referer: 'https://other.test/?api_key=REDACTED',
    user_agent: 'Say "hi"',
  });
  expect(bare).toMatchObject({ status: 404, user: null, host: null, source: null, referer: null, user_agent: null });
});

test('the source is neither one that was down, nor the sign-on service', async () => {
  const { address } = await startHttpBackend();
  const failover = `${backendLines('proxy', address, 'ROOT/absent.sock')}\nrule!10!handler!balancer = failover`;
  const site = await startSite({ config: LOGGING + failover });
  await site.get('/app/');
  await site.reload(
    `${LOGGING}${backendLines('proxy', 'ROOT/absent.sock')}\nrule!1!forward_auth!url = http://${address}/`,
  );
  await site.get('/missing');
  await site.get('/app/');
  expect((await linesOf(site, 3)).map((line) => JSON.parse(line))).toMatchObject([
    { status: 200, source: address },
    { status: 404, source: null },
    { status: 502, source: null },
  ]);
});

test('odd bytes and long values leave one line of UTF-8 that fits a message of the system log', async () => {
  const site = await startSite({ config: LOGGING });
  const long = '"\\\xff\xc2\x85'.repeat(500);
  await site.raw(`GET /?${'"\\'.repeat(2000)} HTTP/1.0\r\nReferer: ${long}\r\nUser-Agent: \xc3\xa9${long}\r\n\r\n`);
  const [line] = await linesOf(site, 1);
  expect(isUtf8(fs.readFileSync(`${site.root}/log`))).toBe(true);
  expect(Buffer.byteLength(line)).toBeLessThan(8000);
  expect(JSON.parse(line)).toMatchObject({
    uri: expect.stringMatching(/^\/\?%22%5C.*…$/),
    referer: expect.stringMatching(/^%22%5C%FF%C2%85.*…$/),
    user_agent: expect.stringMatching(/^é"\\\ufffd\x85.*…$/),
  });
});

test('property: whatever the bytes, a line is JSON that a strict parser and a terminal can take', () => {
  const text = fc.string({ unit: fc.constantFrom(...'\u2028\x85\n\0"\\😀?=&') }).map((each) => Buffer.from(each));
  const wire = fc.oneof(fc.uint8Array({ maxLength: 60 }), text).map((bytes) => Buffer.from(bytes).toString('latin1'));
  fc.assert(
    fc.property(wire, fc.nat(40), (bytes, limit) => {
      const entry = { text: loggedText(textFromWire(bytes), limit), url: loggedUrl(bytes, limit) };
      const line = toJsonLine(entry);
      expect(line).not.toMatch(/[\p{Cc}\u2028\u2029]/u);
      expect(JSON.parse(Buffer.from(line).toString())).toEqual(entry);
      expect(entry.text).not.toMatch(/\p{Cs}/u);
      expect(entry.url).toMatch(/^[!-~]*…?$/);
    }),
  );
});

test('a line is read back whole, with its status and its request', async () => {
  const site = await startSite({ config: LOGGING });
  await site.get('/a%20b?page=2&token=plum', {
    method: 'HEAD',
    host: 'shop.test',
    headers: { 'User-Agent': 'x?pw=1' },
  });
  const [line] = await linesOf(site, 1);
  const read = logLineReader(siteLogs(Config.parse(configText(site, LOGGING))));
  expect(read(line)).toEqual({
    text: line.replace('REDACTED', '••••••').replace('pw=1', 'pw=••••••'),
    status: 404,
    request: { url: `http://shop.test:${site.port}/a%20b?page=2&token=`, method: 'HEAD', client: '127.0.0.1' },
  });
  for (const other of [line.slice(0, 40), '{"time":{"toString":1},"bytes_out":1}', 'Reloaded.']) {
    expect(read(other)).toEqual({ text: other, status: undefined, request: undefined });
  }
});
