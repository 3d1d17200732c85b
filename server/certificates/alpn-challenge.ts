// TLS-ALPN-01: RFC 8737. The handshake is the whole answer, so no request is read.
import type { Socket } from 'node:net';
import tls from 'node:tls';
import { ACME_PROTOCOL } from '../tls/client-hello.ts';
import type { Holdings } from './holdings.ts';

/** False, with the socket untouched, if no such challenge is open for the name. */
export function answerAlpnChallenge(socket: Socket, name: string, { challenges }: Holdings): boolean {
  const challenge = challenges.filter((each) => each.type === 'tls-alpn-01').find((each) => each.name === name);
  if (!challenge) return false;
  tls
    .createServer({ ...challenge.identity, ALPNProtocols: [ACME_PROTOCOL] })
    .on('secureConnection', (secure) =>
      secure
        .on('error', () => secure.destroy())
        .resume()
        .end(),
    )
    .on('tlsClientError', (_error, secure) => secure.destroy())
    .emit('connection', socket);
  return true;
}
