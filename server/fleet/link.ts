import { RedisConnection } from '../../redis/connection.ts';
import { Sealer } from '../../redis/seal.ts';

const MIN_KEY_LENGTH = 32;

export interface FleetOptions {
  /** A `redis://` or `rediss://` URL. */
  url: string;
  /** The secret that the admin and every node share. It signs and encrypts what they keep in Redis. */
  key: string;
}

/** What a member of a fleet has of the others: Redis, and the key by which it trusts what it reads there. */
export class FleetLink {
  readonly redis: RedisConnection;
  readonly #sealer: Sealer;

  constructor({ url, key }: FleetOptions) {
    if (key.length < MIN_KEY_LENGTH) {
      throw new RangeError(`A fleet's key has at least ${MIN_KEY_LENGTH} characters. Try: openssl rand -hex 32`);
    }
    this.#sealer = new Sealer(key);
    this.redis = new RedisConnection(url);
  }

  /** The full name of one of the fleet's keys or channels. */
  key(...parts: string[]): string {
    return this.redis.key('fleet', ...parts);
  }

  /** JSON that only members can read or make. `purpose` says what it is, so that it cannot pass for something else. */
  seal(purpose: string, value: unknown): string {
    return this.#sealer.seal(this.#bind(purpose), JSON.stringify(value));
  }

  /** Undefined unless a member of this fleet sealed it for this purpose. */
  open<T>(purpose: string, sealed: unknown): T | undefined {
    const json = this.#sealer.open(this.#bind(purpose), sealed);
    return json === undefined ? undefined : JSON.parse(json);
  }

  close(): void {
    this.redis.close();
  }

  /** Two fleets may have one key. */
  #bind(purpose: string): string {
    return `${this.redis.address.prefix} ${purpose}`;
  }
}
