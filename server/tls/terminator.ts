import { randomBytes } from 'node:crypto';
import type { Socket } from 'node:net';
import tls from 'node:tls';
import type { Handshake } from '../http/exchange.ts';
import { HTTP1_PROTOCOLS } from '../http/http2-settings.ts';
import type { Credentials, Identity } from './credentials.ts';

export type OnSecure = (socket: tls.TLSSocket, handshake: Handshake) => void;

/** Whoever steals a ticket key can read the sessions that it sealed, so none is used for long. */
const TICKET_KEY_MS = 3_600_000;
const TICKET_KEY_BYTES = 48;
/** The connection keeps its own deadline, which a trickle of bytes does not put off. */
const NEVER_MS = 2 ** 31 - 1;

const NOT_ASKED: Handshake = { trust: undefined, clientCertificate: 'none' };

/** Makes one site's handshakes. It has its own ticket keys, so no session can be resumed at another site. */
export class Terminator {
  readonly #server: tls.Server;
  readonly #waiting = new WeakMap<Socket, OnSecure>();
  #keyedAt = Date.now();

  constructor({ options, trust, clientCertificates }: Credentials, identity: Identity, protocols = HTTP1_PROTOCOLS) {
    this.#server = tls.createServer({
      ...options,
      ...identity,
      ca: trust?.authorities.map(String) ?? [],
      requestCert: clientCertificates !== 'skip',
      rejectUnauthorized: clientCertificates === 'require',
      ALPNProtocols: [...protocols],
      handshakeTimeout: NEVER_MS,
    });
    this.#server.on('tlsClientError', (_error, socket) => socket.destroy());
    this.#server.on('secureConnection', (socket) => {
      // Node has no public way from a TLS socket to the one under it.
      const onSecure = this.#waiting.get((socket as tls.TLSSocket & { _parent: Socket })._parent);
      const handshake = trust?.judge(socket) ?? NOT_ASKED;
      const isRefused = handshake.clientCertificate === 'bad' && clientCertificates !== 'tolerate';
      if (onSecure && !isRefused) onSecure(socket, handshake);
      else socket.destroy();
    });
  }

  /** If the handshake fails, the socket is closed instead. */
  secure(socket: Socket, onSecure: OnSecure): void {
    if (Date.now() - this.#keyedAt > TICKET_KEY_MS) {
      this.#server.setTicketKeys(randomBytes(TICKET_KEY_BYTES));
      this.#keyedAt = Date.now();
    }
    this.#waiting.set(socket, onSecure);
    this.#server.emit('connection', socket);
  }
}
