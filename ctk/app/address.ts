import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';

export type Address = { host: string; port: number } | { unixSocket: string };

/** An address could not be listened on. The message is a sentence for the operator. */
export class ListenError extends Error {
  override name = 'ListenError';
}

/** The longest socket path that both Linux and macOS take. A longer one would be cut short in silence. */
const MAX_SOCKET_PATH_BYTES = 103;

export function formatAddress(address: Address): string {
  if ('unixSocket' in address) return address.unixSocket;
  return `${net.isIPv6(address.host) ? `[${address.host}]` : address.host}:${address.port}`;
}

/** Listens, and resolves to the address with its real port. A Unix socket gets `socketMode`. */
export async function listen(server: net.Server, address: Address, socketMode: number): Promise<Address> {
  try {
    if ('port' in address) {
      await once(server.listen(address.port, address.host), 'listening');
      return { host: address.host, port: (server.address() as net.AddressInfo).port };
    }
    if (Buffer.byteLength(address.unixSocket) > MAX_SOCKET_PATH_BYTES) {
      throw new Error(`its path is longer than ${MAX_SOCKET_PATH_BYTES} bytes`);
    }
    await removeStaleSocket(address.unixSocket);
    await once(server.listen(address.unixSocket), 'listening');
    fs.chmodSync(address.unixSocket, socketMode);
    return address;
  } catch (error) {
    throw new ListenError(explain(error as NodeJS.ErrnoException, address), { cause: error });
  }
}

/** A process that was killed leaves its socket behind. */
async function removeStaleSocket(file: string): Promise<void> {
  if (!fs.statSync(file, { throwIfNoEntry: false })?.isSocket()) return;
  const probe = net.connect(file);
  const refusal = await once(probe, 'connect').catch((error: NodeJS.ErrnoException) => error.code);
  probe.destroy();
  if (refusal === 'ECONNREFUSED') fs.rmSync(file);
}

function explain({ code, message }: NodeJS.ErrnoException, address: Address): string {
  const place = 'port' in address ? `Port ${address.port} on ${address.host}` : `The socket ${address.unixSocket}`;
  if (code === 'EADDRINUSE') return `${place} is already in use.`;
  if (code === 'EACCES') return `${place} cannot be opened: permission is denied.`;
  if (code === 'EADDRNOTAVAIL') return `${place} cannot be opened: this machine does not have that address.`;
  return `${place} cannot be opened: ${message}.`;
}
