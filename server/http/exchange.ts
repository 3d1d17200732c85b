import type { Socket } from 'node:net';
import type { Readable } from 'node:stream';

export type HeaderList = readonly (readonly [name: string, value: string])[];

/** The address of both ends of a Unix socket. It is IPv6's "unspecified", which no TCP connection can have. */
export const NO_ADDRESS = '::';

export interface Endpoint {
  /** An IP address. An IPv4 address is always in dotted form, never mapped into IPv6. */
  readonly address: string;
  readonly port: number;
}

/** What a TLS handshake found out about the client. */
export interface Handshake {
  /** Identifies the authorities that its certificate was checked against. Undefined if it was not asked for one. */
  readonly trust: string | undefined;
  readonly clientCertificate: 'none' | 'good' | 'bad';
}

/** A response. The protocol adds the date, the framing and the headers that manage the connection. */
export interface Reply {
  readonly status: number;
  readonly headers: HeaderList;
  /** The exchange owns a stream from here on, and destroys it when the exchange ends. */
  readonly body?: Buffer | Readable;
  /** The size of a streamed body, when it is known. */
  readonly length?: number;
}

/** What a client is joined to after a 101. It outlives the request, so it must hold on to no runtime. */
export interface FarEnd {
  /** Paused, and open for writing after its peer's half-close. */
  readonly socket: Socket;
  /** How long both directions may be quiet. */
  readonly idleSeconds: number;
  /** Told of the bytes from the client and to it, as they pass. */
  count(received: number, sent: number): void;
}

/**
 * One request and its response: all that the pipeline knows of a protocol.
 * The target and the header values are as received, one character for each byte.
 */
export interface Exchange {
  readonly method: string;
  readonly target: string;
  /** Such as `HTTP/1.1`. */
  readonly protocol: string;
  readonly peer: Endpoint;
  readonly local: Endpoint;
  readonly isSecure: boolean;
  /** Undefined without TLS. */
  readonly handshake: Handshake | undefined;
  /** The status that the request must get because it breaks the protocol's rules or limits. */
  readonly refusal: number | undefined;
  /** 0 when there is no body; undefined when only its end will tell. */
  readonly bodyLength: number | undefined;
  /** Bytes of the request's body that have arrived so far, without chunk framing. */
  readonly bytesReceived: number;
  /** Bytes of the response's body sent so far. */
  readonly bytesSent: number;
  /** The status sent, once there is one. */
  readonly status: number | undefined;
  /** The body is being read, and it is the client's turn to send more. */
  readonly awaitsBody: boolean;
  readonly hasEnded: boolean;

  /** How long the client may stall, sending or receiving. */
  idleSeconds: number;
  /** Set to false to close the connection after this response. */
  keepAlive: boolean;

  /** The value of the header with this lower-case name, with repeats joined. */
  header(name: string): string | undefined;
  headerLines(): HeaderList;
  /** The request's body. Asking for it tells a client that waits for `100 Continue` to go ahead. */
  body(): Readable;
  send(reply: Reply): void;
  /**
   * Only where the connection can become a WebSocket. If the response is then a 101, the exchange ends with its head
   * and the connection is joined to `farEnd`. Otherwise that is closed with the exchange.
   */
  upgrade?(farEnd: FarEnd): void;
  /** Resets the connection, with no response. */
  abort(): void;
  /** Calls `listener` once the response is sent or the client has gone; at once, if that has happened. */
  onEnd(listener: () => void): void;
}

/** What the server's settings say about connections. It is read afresh for each request, so reloads apply. */
export interface ConnectionPolicy {
  readonly idleSeconds: number;
  readonly maxRequests: number;
  readonly allowsChunking: boolean;
}

export function hasNoBody(status: number): boolean {
  return status === 204 || status === 304;
}
