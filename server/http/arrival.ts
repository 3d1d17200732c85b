import type { Socket } from 'node:net';
import type { Arrival } from './connection.ts';
import { type Endpoint, NO_ADDRESS } from './exchange.ts';
import { type Bind, covers } from './listeners.ts';

/** Where a socket came in, if it was at one of `binds`. It may have been accepted by another process. */
export function findArrival(socket: Socket, binds: readonly Bind[]): Arrival | undefined {
  if (isUnixSocket(socket)) {
    const bind = binds.find(({ path }) => path);
    return bind && { socket, bind, peer: endpoint(NO_ADDRESS), local: endpoint(NO_ADDRESS, bind.port) };
  }
  const local = endpoint(socket.localAddress, socket.localPort);
  const bind = binds.find((each) => listensAt(each, local));
  return bind && { socket, bind, peer: endpoint(socket.remoteAddress, socket.remotePort), local };
}

export function listensAt(bind: Bind, { address, port }: Endpoint): boolean {
  return bind.port === port && covers(bind, address);
}

/** A TCP client that has already gone has no address, so no access rule could be checked. */
export function hasLeft(socket: Socket): boolean {
  return socket.remoteAddress === undefined && !isUnixSocket(socket);
}

/** Node's public properties do not tell a Unix socket from a TCP socket that has been reset. */
function isUnixSocket(socket: Socket): boolean {
  return (socket as Socket & { _handle?: object })._handle?.constructor.name === 'Pipe';
}

function endpoint(address = '', port = 0): Endpoint {
  return { address: address.replace(/^::ffff:(?=\d+\.)/, ''), port };
}
