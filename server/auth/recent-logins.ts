import { createHmac, randomBytes } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import { bytesFromText } from '../text/bytes.ts';

const MAX_LOGINS = 1000;

/** Basic sends the password with every request. This spares a slow check for those that repeat a recent success. */
export class RecentLogins {
  readonly #key = randomBytes(32);
  readonly #successes: LRUCache<string, true>;
  readonly #underWay = new Map<string, Promise<boolean>>();

  constructor(seconds: number) {
    this.#successes = new LRUCache({ max: MAX_LOGINS, ttl: seconds * 1000 });
  }

  /** `facts` is everything that the result depends on. Only a keyed hash of it is kept. */
  async check(facts: readonly string[], slowCheck: () => Promise<boolean>): Promise<boolean> {
    const id = createHmac('sha256', this.#key)
      .update(bytesFromText(facts.join('\0')))
      .digest('base64');
    if (this.#successes.has(id)) return true;
    const joined = this.#underWay.get(id);
    if (joined) return joined;

    const checking = slowCheck().finally(() => this.#underWay.delete(id));
    this.#underWay.set(id, checking);
    const isRight = await checking;
    if (isRight) this.#successes.set(id, true);
    return isRight;
  }
}
