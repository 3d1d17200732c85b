// Finds the server name in a ClientHello: RFC 8446 §4.1.2 and §5.1, RFC 6066 §3. OpenSSL judges the rest.

const HANDSHAKE_RECORD = 22;
const RECORD_HEAD_BYTES = 5;
const MESSAGE_HEAD_BYTES = 4;
const VERSION_AND_RANDOM_BYTES = 34;
const SERVER_NAME_EXTENSION = 0;
const ALPN_EXTENSION = 16;

/** An authority that comes for a TLS-ALPN-01 challenge offers this protocol, and no other: RFC 8737 §3. */
export const ACME_PROTOCOL = 'acme-tls/1';
const ACME_OFFER = Buffer.from([0, ACME_PROTOCOL.length + 1, ACME_PROTOCOL.length, ...Buffer.from(ACME_PROTOCOL)]);

/** Both are many times what a browser needs. */
const MAX_HELLO_BYTES = 32 * 1024;
const MAX_HELLO_RECORDS = 64;

export type Hello =
  /** The name is empty if the client gave none. */
  | { readonly kind: 'hello'; readonly serverName: string; readonly isChallenge?: true }
  /** Nothing more can be said before this many bytes have come, in all. */
  | { readonly kind: 'partial'; readonly needs: number }
  | { readonly kind: 'invalid' };

/** Reads the first bytes of a connection. */
export function parseClientHello(bytes: Buffer): Hello {
  let message = Buffer.alloc(0);
  let start = 0;
  for (let records = 0; records < MAX_HELLO_RECORDS; records++) {
    const bodyStart = start + RECORD_HEAD_BYTES;
    if (start < bytes.length && bytes[start] !== HANDSHAKE_RECORD) break;
    const end = bodyStart + (bytes.length < bodyStart ? 0 : bytes.readUInt16BE(start + 3));
    if (end > MAX_HELLO_BYTES) break;
    if (bytes.length < end) return { kind: 'partial', needs: end };

    message = Buffer.concat([message, bytes.subarray(bodyStart, end)]);
    start = end;
    if (message.length < MESSAGE_HEAD_BYTES) continue;
    const size = MESSAGE_HEAD_BYTES + message.readUIntBE(1, 3);
    if (size > MAX_HELLO_BYTES) break;
    if (message.length >= size) return readMessage(message.subarray(MESSAGE_HEAD_BYTES, size));
  }
  return { kind: 'invalid' };
}

function readMessage(body: Buffer): Hello {
  try {
    const fields = new Fields(body.subarray(VERSION_AND_RANDOM_BYTES));
    // The session, the ciphers and the compression methods.
    for (const width of [1, 2, 1]) fields.vector(width);
    const extensions = fields.isEmpty ? fields : new Fields(fields.vector(2));
    let serverName: string | undefined;
    let isChallenge: true | undefined;
    while (!extensions.isEmpty) {
      const [type, data] = [extensions.number(2), extensions.vector(2)];
      if (type === ALPN_EXTENSION && data.equals(ACME_OFFER)) isChallenge = true;
      if (type !== SERVER_NAME_EXTENSION) continue;
      const names = new Fields(new Fields(data).vector(2));
      // The kind of name, of which there is only one.
      names.number(1);
      serverName ??= names.vector(2).toString('latin1');
    }
    return { kind: 'hello', serverName: serverName ?? '', isChallenge };
  } catch (error) {
    if (error instanceof RangeError) return { kind: 'invalid' };
    throw error;
  }
}

/** Takes one field after another. Throws a RangeError if the bytes run out. */
class Fields {
  readonly #bytes: Buffer;
  #offset = 0;

  constructor(bytes: Buffer) {
    this.#bytes = bytes;
  }

  get isEmpty(): boolean {
    return this.#offset === this.#bytes.length;
  }

  number(width: number): number {
    return this.#take(width).readUIntBE(0, width);
  }

  /** Bytes that follow their own length, which is `width` bytes wide. */
  vector(width: number): Buffer {
    return this.#take(this.number(width));
  }

  #take(length: number): Buffer {
    this.#offset += length;
    if (this.#offset > this.#bytes.length) throw new RangeError('A field runs past the end of its message.');
    return this.#bytes.subarray(this.#offset - length, this.#offset);
  }
}
