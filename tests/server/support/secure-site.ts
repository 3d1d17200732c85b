import { freePort } from '../../support/ports.ts';
import { certificateLines, issue, tlsPortLines } from './certificates.ts';
import { connectTls, statusesIn } from './client.ts';
import { startSite } from './site.ts';

export const lastRequest = (host, path = '/a') => `GET ${path} HTTP/1.1\r\nHost: ${host}\r\nConnection: close\r\n\r\n`;

/**
 * One request over a new TLS connection, with options for `tls.connect`. The host is the server name unless it is
 * given. The status is undefined if the server ended the connection instead of answering.
 */
export async function visit(port, { host, path, ...options } = {}) {
  const client = await connectTls(port, options).catch((error) => ({ error }));
  if (client.error) return { status: undefined, error: client.error.code };
  const { socket } = client;
  const facts = {
    name: socket.getPeerCertificate().subject?.CN,
    version: socket.getProtocol(),
    cipher: socket.getCipher().name,
    alpn: socket.alpnProtocol,
    isResumed: socket.isSessionReused(),
    session: socket.getSession(),
  };
  socket.on('session', (session) => Object.assign(facts, { session }));
  client.write(lastRequest(host ?? options.servername ?? 'localhost', path));
  const text = await client.closed;
  return { ...facts, text, status: statusesIn(text)[0], body: text.split('\r\n\r\n')[1] };
}

/** `startSite` with a TLS port too, and a certificate for main.test. Sites 1 to 3 each have a file `a`. */
export async function startSecureSite({ config = '', files, certificate = issue('main.test') } = {}) {
  const tlsPort = await freePort();
  const withTls = (lines) => `${tlsPortLines(tlsPort)}${certificateLines(1, certificate)}\n${lines}`;
  const site = await startSite({
    config: withTls(config),
    files: { 'www/a': 'main', '2/a': 'second', '3/a': 'third', ...files },
  });
  return {
    ...site,
    tlsPort,
    certificate,
    visit: (options) => visit(tlsPort, options),
    reload: (lines = config) => site.reload(withTls(lines)),
  };
}
