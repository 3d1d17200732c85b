import fs from 'node:fs';
import http from 'node:http';
import { text } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import * as ctk from '../../../ctk/index.ts';
import { tempDir } from '../../support/files.ts';
import { listenForTest } from '../../support/ports.ts';
import { Visitor, visit } from '../../support/visitor.ts';

/** Another server on loopback. `asked` lists the paths that it got. */
async function other(answer) {
  const asked = [];
  const server = http.createServer((request, response) => asked.push(request.url) && answer(request, response));
  const { port } = await listenForTest(server);
  return { url: `http://127.0.0.1:${port}`, asked };
}

const stalling = () => other((_, response) => response.writeHead(200, { 'content-length': 10 }).write('abcd'));

function entryOf(url, options) {
  const entry = new ctk.DownloadEntry(url, options);
  onTestFinished(() => entry.remove());
  return entry;
}

describe('DownloadEntry', () => {
  test('follows a redirection within the origin, with the login from the URL, and keeps the file', async () => {
    const { url } = await other((request, response) =>
      request.url === '/a'
        ? response.writeHead(302, { location: '/b' }).end()
        : response.end(request.headers.authorization),
    );
    const address = `${url.replace('//', '//ane:p%40ss@')}/a`;
    const entry = entryOf(address);
    expect(ctk.DownloadEntryExists(address)).toBe(false);
    await entry.start();
    expect([entry.percent, ctk.DownloadEntryFactory(address).status]).toEqual([100, 'finished']);
    expect(ctk.DownloadEntryExists(address, { owner: 'jon' })).toBe(false);
    const kept = await entry.keep(tempDir());
    await expect(ctk.DownloadEntryFactory(address).keep(tempDir())).rejects.toThrow('kept already');
    await entry.remove();
    expect(fs.readFileSync(kept, 'utf8')).toBe(`Basic ${btoa('ane:p@ss')}`);
  });

  test('does not follow a redirection to another origin', async () => {
    const elsewhere = await other((_, response) => response.end());
    const entry = entryOf(
      (await other((_, response) => response.writeHead(302, { location: elsewhere.url }).end())).url,
    );
    await entry.start();
    expect([entry.error, elsewhere.asked]).toEqual([expect.stringContaining('another origin'), []]);
  });

  test.each([
    ['status 404', (response) => response.writeHead(404).end()],
    ['more than 5 times', (response) => response.writeHead(302, { location: '/' }).end()],
    ['limit of 1 kB', (response) => response.writeHead(200, { 'content-length': 1001 }).write('x')],
    ['limit of 1 kB', (response) => response.write('x'.repeat(1001))],
    [
      'limit of 1 kB',
      (response) => response.writeHead(200, { 'content-encoding': 'gzip' }).end(gzipSync(Buffer.alloc(1e5))),
    ],
    ['broke off', (response) => response.write('x', () => response.destroy())],
    ['more than 0.05 s', (response) => response.write('x'), 0.05],
  ])('fails with "%s", and leaves no file', async (reason, answer, timeoutSeconds) => {
    const directory = tempDir();
    const entry = entryOf((await other((_, response) => answer(response))).url, {
      maxBytes: 1000,
      timeoutSeconds,
      directory,
    });
    await entry.start();
    expect([entry.status, entry.error, fs.readdirSync(directory)]).toEqual([
      'error',
      expect.stringContaining(reason),
      [],
    ]);
  });

  test('reports progress, and stopping removes the part', async () => {
    const directory = tempDir();
    const entry = entryOf((await stalling()).url, { directory });
    void entry.start();
    await expect.poll(() => entry.percent).toBe(40);
    await entry.stop();
    expect([entry.status, entry.targetPath, fs.readdirSync(directory)]).toEqual(['stopped', undefined, []]);
  });

  test('eight run at once, and 64 are remembered', async () => {
    const directory = tempDir();
    const [slow, quick] = [await stalling(), await other((_, response) => response.end('x'))];
    const running = Array.from({ length: 8 }, (_, at) => entryOf(`${slow.url}/${at}`));
    for (const entry of running) void entry.start();
    expect(() => entryOf(slow.url).start()).toThrow(expect.objectContaining({ status: 503 }));
    await Promise.all(running.map((entry) => entry.remove()));
    for (let at = 0; at <= 64; at++) await entryOf(`${quick.url}/${at}`, { directory }).start();
    expect([0, 1].map((at) => ctk.DownloadEntryExists(`${quick.url}/${at}`))).toEqual([false, true]);
    await expect.poll(() => fs.readdirSync(directory).length).toBe(64);
  });

  test.each(['/relative', 'file:///tmp/x', 'data:,x'])('%s is not an address to fetch', (url) => {
    expect(() => new ctk.DownloadEntry(url)).toThrow('starts with http:// or https://');
  });
});

describe('Downloader', () => {
  async function start() {
    const { url, asked } = await stalling();
    const entry = entryOf(url);
    const app = ctk
      .createApp()
      .publish('', ({ cookie }) =>
        new ctk.Page().add(cookie.get('role') === 'admin' && new ctk.Downloader('job', url)),
      );
    const admin = await visit(app);
    admin.cookies.set('role', 'admin');
    return { app, admin, entry, url, asked, page: await admin.open() };
  }
  const START = { _ctk_command: 'start job' };

  test('only a POST with the token starts it, and the page never holds the URL', async () => {
    const { admin, entry, page, url } = await start();
    await admin.region('/?_ctk_command=start+job', 'job');
    expect((await admin.post('/', START, { headers: { 'x-csrf-token': 'wrong' } })).status).toBe(403);
    expect((await admin.post('/', { _ctk_command: 'constructor job' })).status).toBe(404);
    expect(entry.status).toBe('init');
    expect([(await admin.post('/', START)).json, entry.status]).toEqual([{ ret: 'ok' }, 'downloading']);
    expect(page.text + (await admin.region('/', 'job')).text).not.toContain(url);
  });

  test('a user whose page does not name the job can neither see nor start it', async () => {
    const { admin, entry } = await start();
    const guest = new Visitor(admin.origin);
    await guest.open();
    const answers = [await guest.post('/', START), await guest.region('/', 'job')];
    expect([...answers.map(({ status }) => status), entry.status]).toEqual([404, 404, 'init']);
  });

  test.each(['GET', 'POST'])('a guard that allows only %s keeps it from starting', async (method) => {
    const { app, admin, entry } = await start();
    app.guard(({ request }) => request.method === method);
    expect([(await admin.post('/', START)).status, entry.status]).toEqual([403, 'init']);
  });
});

describe('proxies', () => {
  const shown = async (build) => (await (await visit(ctk.createApp().publish('', build))).region('/', 'p')).text;

  test('the answer is text in its own character set, unless it is trusted', async () => {
    const { url } = await other((_, response) =>
      response.writeHead(200, { 'content-type': 'text/html; charset=iso-8859-1' }).end('<b>año</b>', 'latin1'),
    );
    expect(await shown(() => new ctk.Proxy(url, { id: 'p' }))).toContain('&lt;b&gt;año');
    expect(await shown(() => new ctk.Proxy(url, { id: 'p', trusted: true }))).toContain('<b>año</b>');
  });

  test('a page does not fetch, unless it is told to wait', async () => {
    const { url, asked } = await other((_, response) => response.end('here'));
    const build = () => [new ctk.Proxy(`${url}/late`), new ctk.Proxy(`${url}/now`, { async: false })];
    const page = await (await visit(ctk.createApp().publish('', build))).open();
    expect([asked, page.text]).toEqual([['/now'], expect.stringContaining('>here<')]);
  });

  test('an exception is logged, and shown only for debugging', async () => {
    const log = vi.spyOn(console, 'error').mockImplementation(() => {});
    onTestFinished(() => log.mockRestore());
    const build = (debug) => () => new ctk.XMLRPCProxy('p', () => Promise.reject(new Error('plum')), String, { debug });
    expect(await shown(build(false))).not.toContain('plum');
    expect(await shown(build(true))).toContain('plum');
    expect(log).toHaveBeenCalledTimes(2);
  });
});

describe('xmlrpcCall', () => {
  const answering = async (xml) => ctk.xmlrpcCall((await other((_, response) => response.end(xml))).url, 'm');
  const resultOf = (value) =>
    `<methodResponse><params><param><value>${value}</value></param></params></methodResponse>`;

  test('every type comes back as it was sent', async () => {
    const { url } = await other(async (request, response) =>
      response.end(
        (await text(request)).replace(/<methodName>.*?<\/methodName>/, '').replaceAll('methodCall', 'methodResponse'),
      ),
    );
    const value = {
      'a<b': [' <&amp;> é\r\n', '', '007', -4, 1.5, 2 ** 40, 2n ** 60n, true, null, [], {}],
      when: new Date('2020-02-03T04:05:06Z'),
      bytes: Buffer.from([0, 255]),
    };
    expect(await ctk.xmlrpcCall(url, 'echo', [value])).toEqual(value);
  });

  test('bare text, CDATA and indentation are read', async () => {
    expect(await answering(resultOf('a&#xe9;&lt;<![CDATA[&lt;]]>'))).toBe('aé<&lt;');
    expect(await answering(resultOf('\n <array><data>\n <value> <i4>1</i4> </value>\n</data></array>\n'))).toEqual([1]);
  });

  test('a fault has its code and message', async () => {
    const member = (name, value) => `<member><name>${name}</name><value>${value}</value></member>`;
    const struct = `<struct>${member('faultCode', '<int>4</int>')}${member('faultString', 'Too many.')}</struct>`;
    const error = await answering(`<methodResponse><fault><value>${struct}</value></fault></methodResponse>`).catch(
      (e) => e,
    );
    expect([error instanceof ctk.XMLRPCFault, error.code, error.message]).toEqual([true, 4, 'Too many.']);
  });

  test.each([
    '',
    '<html></html>',
    resultOf('<int>x</int>'),
    resultOf('a').slice(0, -5),
    `<!DOCTYPE a [<!ENTITY e "x">]>${resultOf('&e;')}`,
  ])('%j is not an answer', (xml) => expect(answering(xml)).rejects.toThrow('did not answer in XML-RPC'));
});
