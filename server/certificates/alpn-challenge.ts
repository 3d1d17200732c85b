// TLS-ALPN-01: RFC 8737. The handshake is the whole answer, so no request is read.
import type { Socket } from 'node:net';
import tls from 'node:tls';
import { ACME_PROTOCOL } from '../tls/client-hello.ts';
import type { Identity } from '../tls/credentials.ts';

export function answerAlpnChallenge(socket: Socket, identity: Identity): void {
  tls
    .createServer({ ...identity, ALPNProtocols: [ACME_PROTOCOL] })
    .on('secureConnection', (secure) =>
      secure
        .on('error', () => secure.destroy())
        .resume()
        .end(),
    )
    .on('tlsClientError', (_error, secure) => secure.destroy())
    .emit('connection', socket);
}
