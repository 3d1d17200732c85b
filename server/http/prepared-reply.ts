import type { HeaderList, Reply } from './exchange.ts';

export const MAX_PREPARED_BODY_BYTES = 2 ** 20;

type Filter<Key> = (reply: Reply, key: Key) => Reply;

/**
 * A reply that many requests get within one second, so that what the filters and the protocol make of it is worked
 * out once. A copy made by spreading it is an ordinary reply.
 */
export class PreparedReply implements Reply {
  readonly status: number;
  readonly headers: HeaderList;
  readonly body: Buffer;
  #variants: Map<unknown, PreparedReply> | undefined;

  constructor(status: number, headers: HeaderList, body: Buffer) {
    this.status = status;
    this.headers = headers;
    this.body = body;
  }

  /**
   * Applies a filter whose result depends only on the reply, `key` and the present second. A key is a part of the
   * configuration, so that there are few, and belongs to one filter.
   */
  static filter<Key>(reply: Reply, key: Key, filter: Filter<Key>): Reply {
    if (!(#variants in reply)) return filter(reply, key);
    const known = reply.#variants?.get(key);
    if (known) return known;
    const result = filter(reply, key);
    if (!Buffer.isBuffer(result.body)) return result;
    const variant = new PreparedReply(result.status, result.headers, result.body);
    reply.#variants ??= new Map();
    reply.#variants.set(key, variant);
    return variant;
  }
}
