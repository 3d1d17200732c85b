import { once } from 'node:events';
import http2 from 'node:http2';
import { onTestFinished } from 'vitest';
import { connectTls } from './client.ts';
import { startSecureSite } from './secure-site.ts';

const ON = 'server!http2 = 1\nserver!timeout = 60\n';

export async function startHttp2Site({ config = '', ...rest } = {}) {
  const site = await startSecureSite({ config: ON + config, ...rest });
  return { ...site, reload: (lines = config) => site.reload(ON + lines) };
}

/** A session of Node's client. `goaways` has the error code of each GOAWAY so far. */
export async function connectHttp2(port, options = {}) {
  const session = http2.connect(`https://127.0.0.1:${port}`, {
    rejectUnauthorized: false,
    servername: 'main.test',
    maxSendHeaderBlockLength: 2 ** 20,
    ...options,
  });
  onTestFinished(() => session.destroy());
  const goaways = [];
  session.on('error', () => {}).on('goaway', (code) => goaways.push(code));
  const closed = new Promise((resolve) => session.once('close', resolve));
  await once(session, 'remoteSettings');
  const open = (path, headers, streamOptions) =>
    session.request({ ':path': path, ':authority': 'main.test', ...headers }, streamOptions).on('error', () => {});
  const get = (path, headers, body) => {
    const stream = open(path, headers, { endStream: body === undefined });
    return answerTo(body === undefined ? stream : stream.end(body));
  };
  return { session, goaways, closed, open, get };
}

/** All that a stream brings. `reset` is the code that it closed with. */
export function answerTo(stream) {
  const chunks = [];
  let headers = {};
  stream.on('response', (fields) => (headers = fields)).on('data', (chunk) => chunks.push(chunk));
  return new Promise((resolve) =>
    stream.once('close', () => {
      const bytes = Buffer.concat(chunks);
      resolve({ status: headers[':status'], headers, bytes, body: bytes.toString(), reset: stream.rstCode });
    }),
  );
}

export const FRAME = { data: 0, headers: 1, reset: 3, settings: 4, ping: 6, goaway: 7, continuation: 9 };
export const [END_STREAM, END_HEADERS] = [1, 4];

export function frame(type, flags, id, payload = '') {
  const bytes = Buffer.from(payload, 'latin1');
  const head = Buffer.of(0, bytes.length >> 8, bytes.length, type, flags, 0, 0, 0, 0);
  head.writeUInt32BE(id, 5);
  return Buffer.concat([head, bytes]);
}

/** A request with short fields, which are sent as they are, right or wrong. An undefined one is left out. */
export function headFrame(id, fields = {}, flags = END_STREAM | END_HEADERS) {
  const all = { ':method': 'GET', ':scheme': 'https', ':path': '/a', ':authority': 'main.test', ...fields };
  const counted = (text) => String.fromCharCode(text.length) + text;
  const given = Object.entries(all).filter(([, value]) => value !== undefined);
  return frame(FRAME.headers, flags, id, given.map(([name, value]) => `\0${counted(name)}${counted(value)}`).join(''));
}

export const resetFrame = (id, code = 8) => frame(FRAME.reset, 0, id, Buffer.of(0, 0, 0, code));

/** A connection that sends whatever frames it is given. `frames(type)` has those of that type that have come. */
export async function connectFrames(port) {
  const client = await connectTls(port, { ALPNProtocols: ['h2'], servername: 'main.test' });
  const send = (...frames) => client.write(Buffer.concat(frames));
  send(Buffer.from('PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n'), frame(FRAME.settings, 0, 0));
  const frames = (type) => {
    const bytes = Buffer.from(client.received(), 'latin1');
    const found = [];
    for (let at = 0; at + 9 <= bytes.length; at += 9 + bytes.readUIntBE(at, 3)) {
      const payload = bytes.subarray(at + 9, at + 9 + bytes.readUIntBE(at, 3));
      if (bytes[at + 3] === type) found.push({ id: bytes.readUInt32BE(at + 5), flags: bytes[at + 4], payload });
    }
    return found;
  };
  return { ...client, send, frames };
}
