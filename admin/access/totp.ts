// Time-based one-time codes (RFC 6238), with the settings that every authenticator app knows: SHA-1, 6 digits, 30 s.
import os from 'node:os';
import { Secret, TOTP } from 'otpauth';
import { TOTP_KEY, type TotpState, type TotpStore } from './totp-store.ts';

const DRIFT_STEPS = 1;
const MAX_WRONG_CODES = 10;
const WRONG_CODE_WINDOW_MS = 15 * 60_000;

export function newKey(): string {
  return new Secret({ size: 20 }).base32;
}

/** What an app reads from a QR code. */
export function keyUri(key: string): string {
  return new TOTP({ issuer: 'CTK Admin', label: os.hostname(), secret: key }).toString();
}

/** The time step that a code belongs to, if that is about now and later than `lastStep`. */
function stepOf(code: string, key: string, lastStep = 0): number | undefined {
  const [totp, timestamp] = [new TOTP({ secret: key }), Date.now()];
  const drift = totp.validate({
    token: code.replace(/\s/g, ''),
    timestamp,
    window: DRIFT_STEPS,
    afterCounter: lastStep,
  });
  return drift === null ? undefined : totp.counter({ timestamp }) + drift;
}

/** The admin's second factor. Each method throws a `TotpStoreError` while its file cannot be used. */
export class SecondFactor {
  readonly #store: TotpStore;
  readonly #givenKey: string | undefined;
  #wrongCodesAt: number[] = [];

  /** `givenKey` takes the place of an enrolled one, and is never stored. */
  constructor(store: TotpStore, givenKey?: string) {
    this.#store = store;
    this.#givenKey = givenKey?.replace(/\s|=+\s*$/g, '').toUpperCase();
    if (this.#givenKey !== undefined && !TOTP_KEY.test(this.#givenKey)) {
      throw new RangeError('The key of the second factor must be Base32: 26 to 128 characters of A to Z and 2 to 7.');
    }
  }

  get isGiven(): boolean {
    return this.#givenKey !== undefined;
  }

  /** Undefined while it is off. */
  key(): string | undefined {
    return this.#keyIn(this.#store.read());
  }

  /** Accepts a code once. Wrong ones are counted for all clients together, since a guesser may have many addresses. */
  spend(code: string): boolean {
    this.#wrongCodesAt = this.#wrongCodesAt.filter((time) => Date.now() - time < WRONG_CODE_WINDOW_MS);
    if (this.#wrongCodesAt.length >= MAX_WRONG_CODES) return false;
    const stepIn = (state: TotpState): number | undefined => {
      const key = this.#keyIn(state);
      return key ? stepOf(code, key, state.lastStep) : undefined;
    };
    // Only a right code is worth a write, whose delay would tell a guesser that the password was right.
    let step = stepIn(this.#store.read());
    if (step !== undefined) {
      this.#store.update((state) => {
        step = stepIn(state);
        return { ...state, lastStep: step ?? state.lastStep };
      });
    }
    if (step === undefined) this.#wrongCodesAt.push(Date.now());
    return step !== undefined;
  }

  /** Turns it on, if it is off and the code shows that an app has the key. */
  enrol(key: string, code: string): boolean {
    const lastStep = stepOf(code, key);
    if (lastStep === undefined) return false;
    this.#store.update((state) => (this.#keyIn(state) ? state : { key, lastStep }));
    return this.key() === key;
  }

  turnOff(code: string): boolean {
    if (this.isGiven || !this.spend(code)) return false;
    return this.#store.remove();
  }

  #keyIn({ key }: TotpState): string | undefined {
    return this.#givenKey ?? key ?? undefined;
  }
}
