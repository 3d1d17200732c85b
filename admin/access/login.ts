import { createHash, randomBytes, timingSafeEqual } from 'node:crypto';
import type { SecondFactor } from './totp.ts';

const USER = 'admin';
const MAX_FAILURES = 5;
const MAX_CLIENTS = 1000;
const WINDOW_MS = 60_000;

type Verdict = 'accepted' | 'wrong' | 'too-many';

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
  readonly #factor: SecondFactor | undefined;
  #era: { key: string | undefined; number: number } = { key: undefined, number: 1 };

  constructor(
    readonly password = randomBytes(12).toString('base64url'),
    factor?: SecondFactor,
  ) {
    if (!password) throw new RangeError('The password cannot be empty.');
    this.#factor = factor;
    this.oneTimePath = `/login?token=${this.#token}`;
  }

  /** A session is good for the era that it began in. Any change to the second factor starts another. */
  era(): number {
    const key = this.#factor?.key();
    if (key !== this.#era.key) this.#era = { key, number: this.#era.number + 1 };
    return this.#era.number;
  }

  needsCode(): boolean {
    return this.#factor?.key() !== undefined;
  }

  /** The code comes last, so that nobody can spend codes or lock them out without the password. */
  attempt(client: string, user: string, password: string, code = ''): Verdict {
    const needsCode = this.needsCode();
    const isCodeRight = (): boolean => !needsCode || this.#factor?.spend(code) === true;
    return this.limited(client, () => isSame(password, this.password) && user === USER && isCodeRight());
  }

  /** Each client may fail five times a minute. */
  limited(client: string, isRight: () => boolean): Verdict {
    if (Date.now() - this.#windowStart > WINDOW_MS) {
      this.#failures.clear();
      this.#windowStart = Date.now();
    }
    const failures = this.#failures.get(client) ?? 0;
    if (failures >= MAX_FAILURES || this.#failures.size >= MAX_CLIENTS) return 'too-many';
    if (isRight()) return 'accepted';
    this.#failures.set(client, failures + 1);
    return 'wrong';
  }

  /** The link stands for the password alone, so it is worth nothing beside a second factor. */
  redeem(token: string): boolean {
    if (this.#token === undefined || !isSame(token, this.#token)) return false;
    this.#token = undefined;
    return !this.needsCode();
  }
}
