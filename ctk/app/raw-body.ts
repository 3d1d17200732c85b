import type { IncomingMessage } from 'node:http';
import { HTTPError } from './responses.ts';

/** @example publish('^/notes$', ({ request }) => store(request.body), { method: 'PUT', rawBody: { maxBytes: 5e6 } }) */
export interface RawBodyOptions {
  maxBytes: number;
}

/** A body that is left unread until the guards have passed. */
export class RawBody {
  constructor(readonly message: IncomingMessage) {}

  async read({ maxBytes }: RawBodyOptions): Promise<Buffer> {
    if (Number(this.message.headers['content-length']) > maxBytes) throw bodyTooLarge(maxBytes);
    const chunks: Buffer[] = [];
    let length = 0;
    try {
      for await (const chunk of this.message.iterator({ destroyOnReturn: false })) {
        length += chunk.length;
        if (length > maxBytes) break;
        chunks.push(chunk);
      }
    } catch {
      throw new HTTPError(400, 'The request ended before its body did.');
    }
    if (length <= maxBytes) return Buffer.concat(chunks);
    // The client may not read the answer until it has sent the rest.
    this.message.resume();
    throw bodyTooLarge(maxBytes);
  }
}

export function bodyTooLarge(limit: number): HTTPError {
  return new HTTPError(413, `The request is larger than the limit of ${limit} bytes.`);
}
