import { createHash, randomBytes, timingSafeEqual } from 'node:crypto';

const USER = 'admin';
const MAX_FAILURES = 5;
const MAX_CLIENTS = 1000;
const WINDOW_MS = 60_000;

function isSame(given: string, expected: string): boolean {
  const digest = (text: string): Buffer => createHash('sha256').update(text).digest();
  return timingSafeEqual(digest(given), digest(expected));
}

/** The admin's one account, for as long as the process runs. */
export class Login {
  readonly oneTimePath: string;
  #token: string | undefined = randomBytes(18).toString('base64url');
  readonly #failures = new Map<string, number>();
  #windowStart = 0;

  constructor(readonly password = randomBytes(12).toString('base64url')) {
    if (!password) throw new RangeError('The password cannot be empty.');
    this.oneTimePath = `/login?token=${this.#token}`;
  }

  /** Each client may fail five times a minute. */
  attempt(client: string, user: string, password: string): 'accepted' | 'wrong' | 'too-many' {
    if (Date.now() - this.#windowStart > WINDOW_MS) {
      this.#failures.clear();
      this.#windowStart = Date.now();
    }
    const failures = this.#failures.get(client) ?? 0;
    if (failures >= MAX_FAILURES || this.#failures.size >= MAX_CLIENTS) return 'too-many';
    if (isSame(password, this.password) && user === USER) return 'accepted';
    this.#failures.set(client, failures + 1);
    return 'wrong';
  }

  redeem(token: string): boolean {
    if (this.#token === undefined || !isSame(token, this.#token)) return false;
    this.#token = undefined;
    return true;
  }
}
