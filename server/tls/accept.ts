// Node's SNICallback can change the certificate, but not the ciphers or whether the client is asked for one.
// So the name is read before OpenSSL sees the connection, and the whole handshake is the chosen site's.
import type { Socket } from 'node:net';
import { answerAlpnChallenge } from '../certificates/alpn-challenge.ts';
import type { Challenge } from '../certificates/holdings.ts';
import type { Runtime } from '../config/runtime.ts';
import { bareResponse } from '../http/bare-response.ts';
import type { Connection } from '../http/connection.ts';
import { canonicalHost } from '../pipeline/target.ts';
import { parseClientHello } from './client-hello.ts';
import type { OnSecure, Terminator } from './terminator.ts';

const HOST_NAME = /^[\w.-]{1,254}$/;
const HTTP_METHOD = /^[A-Z]/;

/** Takes a new connection through its handshake, or closes it. */
export function acceptTls({ socket, local }: Connection, runtime: Runtime, onSecure: OnSecure): void {
  const begin = (host: string, challenge?: Challenge): void => {
    try {
      if (challenge?.type === 'tls-alpn-01') {
        answerAlpnChallenge(socket, challenge.identity);
        return;
      }
      const terminator = chooseTerminator(runtime, host || local.address, local.address);
      if (terminator) terminator.secure(socket, onSecure);
      else socket.destroy();
    } catch (error) {
      // As when a host pattern runs out of time.
      runtime.sites.fallback.errorLog.write(`A TLS handshake could not begin: ${String(error)}`);
      socket.destroy();
    }
  };
  awaitServerName(socket, (name, isChallenge) => {
    const host = HOST_NAME.test(name) ? canonicalHost(name) : '';
    if (!isChallenge || !runtime.tls) return begin(host);
    void runtime.tls.holdings.findChallenge(host).then((challenge) => socket.destroyed || begin(host, challenge));
  });
}

function chooseTerminator({ sites, tls }: Runtime, host: string, localAddress: string): Terminator | undefined {
  return tls?.terminatorFor(sites.choose(host, localAddress).site, host);
}

/** Leaves the socket paused, with all that it has read put back. */
function awaitServerName(socket: Socket, onName: (name: string, isChallenge: boolean) => void): void {
  let chunks: Buffer[] = [];
  let [length, needs] = [0, 1];
  const onData = (chunk: Buffer): void => {
    chunks.push(chunk);
    length += chunk.length;
    if (length < needs) return;
    const bytes = Buffer.concat(chunks);
    const hello = parseClientHello(bytes);
    if (hello.kind === 'partial') {
      [chunks, needs] = [[bytes], hello.needs];
      return;
    }
    socket.off('data', onData);
    if (hello.kind === 'hello') {
      socket.pause().unshift(bytes);
      onName(hello.serverName, hello.isChallenge === true);
    } else if (HTTP_METHOD.test(bytes.toString('latin1', 0, 1))) {
      socket.end(bareResponse(400, 'This port speaks HTTPS: use https:// in the address.'));
    } else {
      socket.destroy();
    }
  };
  socket.on('data', onData).resume();
}
