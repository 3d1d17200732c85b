import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import os from 'node:os';
import { Readable } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { Delivery } from '../../server/gateway/answer.ts';
import { prepareUpload } from '../../server/gateway/upload.ts';
import { tempDir } from '../support/files.ts';
import { backendLines, endRecord, startRawBackend, stdoutRecord } from './support/backends.ts';
import { open } from './support/client.ts';
import { startSite } from './support/site.ts';

const cgiText = (status, rest) => `Status: ${status}\r\n${rest}`;
const httpText = (status, rest) => `HTTP/1.1 ${status} Text\r\n${rest}`;

/** How each protocol begins an answer, and how it says that the answer is whole. */
const PROTOCOLS = [
  ['scgi', cgiText, ''],
  ['uwsgi', httpText, ''],
  ['fcgi', (status, rest) => stdoutRecord(cgiText(status, rest)), endRecord()],
  ['proxy', httpText, ''],
];

describe.each(PROTOCOLS)('behind %s, a back end', (handler, begin, ending) => {
  async function start(respond, config = '') {
    const backend = await startRawBackend(respond);
    const site = await startSite({
      files: { 'www/app/x': '' },
      config: `${backendLines(handler, backend.address)}\n${config}`,
    });
    return { ...site, backend, isHungUpOn: () => expect.poll(backend.open).toBe(0) };
  }

  test('that hangs gives 504', async () => {
    const site = await start(() => {}, 'rule!10!timeout = 1');
    expect(await site.get('/app/x')).toMatchObject({ status: 504 });
    expect(site.read('error.log')).toContain('was silent for 1 s');
    await site.isHungUpOn();
  });

  test.each([
    ['closes at once', (socket) => socket.end()],
    ['resets', (socket) => socket.resetAndDestroy()],
    ['sends junk', (socket) => socket.write('\0\x07junk junk\r\n\r\n')],
    ['dies in its head', (socket) => socket.end(begin(200, 'A: b\r\n'))],
    ['sends a header with a control character', (socket) => socket.write(begin(200, 'A: b\0c\r\n\r\n'))],
    ['sends two lengths', (socket) => socket.write(begin(200, 'Content-Length: 1\r\nContent-Length: 2\r\n\r\nab'))],
    ['switches protocols unasked', (socket) => socket.write(begin(101, 'Connection: upgrade\r\nUpgrade: a\r\n\r\n'))],
  ])('that %s gives 502', async (_name, respond) => {
    const site = await start(respond);
    expect(await site.get('/app/x')).toMatchObject({ status: 502 });
    await site.isHungUpOn();
  });

  test.each([
    ['closes short of its length', 'Content-Length: 99', (socket) => socket.end()],
    ['resets', 'A: b', (socket) => socket.resetAndDestroy()],
    ['falls silent', 'A: b', () => {}],
  ])('that %s in the middle has its response cut', async (_name, header, die) => {
    const sockets = [];
    const site = await start((socket) => {
      sockets.push(socket);
      socket.write(begin(200, `${header}\r\n\r\npart`));
    }, 'rule!10!timeout = 1');
    const response = await open(site.port, '/app/x');
    die(sockets[0]);
    await expect(response.toArray()).rejects.toThrow('aborted');
    await site.isHungUpOn();
  });

  test('is hung up on when the client leaves, and nothing is logged', async () => {
    const site = await start((socket) => socket.write(begin(200, 'A: b\r\n\r\npart')));
    (await open(site.port, '/app/x')).destroy();
    await site.isHungUpOn();
    expect(site.read('error.log')).toBe('');
  });

  test.each(['Content-Length: 2', 'A: b'])('that answers (%s) and closes on an upload is heard', async (header) => {
    const answer = Buffer.concat([Buffer.from(begin(413, `${header}\r\n\r\nno`)), Buffer.from(ending)]);
    const site = await start((socket) => socket.pause().write(answer, () => socket.destroy()));
    for (let count = 0; count < 8; count++) {
      // A chunked body comes from a file, so it is being written at full speed when the back end closes.
      const request = { method: 'POST', body: Readable.from([Buffer.alloc(count % 2 ? 2_000_000 : 100_000)]) };
      expect(await site.get('/app/x', request)).toMatchObject({ status: 413, body: 'no' });
    }
    await expect.poll(openUploads).toEqual([]);
  });
});

test('an upload in a file can be opened after its client has left, and gives nothing', async () => {
  const listeners = [];
  const exchange = { body: () => Readable.from([Buffer.alloc(100_000)]), onEnd: (each) => listeners.push(each) };
  const upload = await prepareUpload({ exchange, site: {} });
  exchange.hasEnded = true;
  await Promise.all(listeners.map((listener) => listener()));
  expect(upload.open().destroyed).toBe(true);
});

test('a failed answer that nobody awaits does not end the process', async () => {
  const onUnhandled = vi.fn();
  process.on('unhandledRejection', onUnhandled);
  onTestFinished(() => process.off('unhandledRejection', onUnhandled));
  new Delivery('GET', {}).fail(new Error('lost'));
  await nextTurn();
  expect(onUnhandled).not.toHaveBeenCalled();
});

/** The temporary files of uploads that this process holds open. Only Linux names them. */
function openUploads() {
  const target = (descriptor) => fs.promises.readlink(`/dev/fd/${descriptor}`).catch(() => '');
  return Promise.all(fs.readdirSync('/dev/fd').map(target)).then((paths) =>
    paths.filter((path) => path.startsWith(`${os.tmpdir()}/ctk-upload-`)),
  );
}

test('an application whose Unix socket has a full queue is waited for', async () => {
  const socket = `${tempDir({})}/app`;
  // It accepts nothing for a while, and so must be a process of its own.
  const program = `require('node:net')
    .createServer((each) => each.once('data', () => each.end('Status: 200\\n\\n')))
    .listen({ path: process.argv[1], backlog: 1 }, () => {
      require('node:fs').writeSync(1, 'ready');
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1000);
    })`;
  const site = await startSite({ config: `${backendLines('scgi', socket)}\nrule!10!timeout = 20` });
  const application = spawn(process.execPath, ['-e', program, socket]);
  onTestFinished(() => application.kill());
  await once(application.stdout, 'data');
  const responses = await Promise.all(Array.from({ length: 12 }, () => site.get('/app/')));
  expect(responses.map(({ status }) => status)).toEqual(Array(12).fill(200));
});
