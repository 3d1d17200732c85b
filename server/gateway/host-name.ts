import type { LookupAddress } from 'node:dns';
import dns from 'node:dns/promises';
import type { LookupFunction, Socket } from 'node:net';
import { errorCode } from '../system-error.ts';

/** The system's resolver does not say how long an answer holds. */
const FRESH_MS = 5000;
/** Up to this age an answer is used while the next is fetched, so that a slow resolver holds up no busy site. */
const USABLE_MS = 30_000;
const FAILURE_MS = 1000;

const namesOfSockets = new WeakMap<Socket, HostName>();
let hasAnyMoved = false;

/** The name of a source. A lookup holds a thread of the pool that reads files, so there is only ever one. */
export class HostName {
  readonly #name: string;
  #addresses: LookupAddress[] = [];
  #usableUntil = 0;
  #freshUntil = 0;
  #pending: Promise<void> | undefined;

  constructor(name: string) {
    this.#name = name;
  }

  /** For `net.connect`, which then tries each address. */
  readonly lookup: LookupFunction = (_name, _options, done) => {
    this.refresh();
    const ready = performance.now() < this.#usableUntil ? undefined : this.#pending;
    void Promise.resolve(ready).then(() => {
      if (this.#addresses.length > 0) done(null, this.#addresses);
      else done(new Error(`the name ${this.#name} cannot be resolved`), []);
    });
  };

  /** Starts a lookup, if one is due. */
  refresh(): void {
    if (this.#pending || performance.now() < this.#freshUntil) return;
    this.#pending = this.#resolve().finally(() => {
      this.#pending = undefined;
    });
  }

  /** No address has answered, so the host may have moved: the next connection waits for a new lookup. */
  doubt(): void {
    this.#usableUntil = 0;
    if (this.#addresses.length > 0) this.#freshUntil = 0;
  }

  /** Notes a connection to this name, for `isOutdated`. */
  own(socket: Socket): void {
    namesOfSockets.set(socket, this);
  }

  has(address: string): boolean {
    return this.#addresses.some((each) => each.address === address);
  }

  async #resolve(): Promise<void> {
    const before = this.#addresses;
    let lifeMs = FRESH_MS;
    try {
      this.#addresses = await dns.lookup(this.#name, { all: true });
    } catch (error) {
      // A resolver that is out of order says nothing against the addresses that it last gave.
      if (errorCode(error) === 'ENOTFOUND') this.#addresses = [];
      lifeMs = FAILURE_MS;
    }
    hasAnyMoved ||= before.some(({ address }) => !this.has(address));
    this.#freshUntil = performance.now() + lifeMs;
    this.#usableUntil = this.#addresses.length > 0 ? performance.now() + USABLE_MS : 0;
  }
}

/** Until this is true, no connection is outdated. */
export function hasAnyNameMoved(): boolean {
  return hasAnyMoved;
}

/** Whether a connection was made to a name that no longer has its address. */
export function isOutdated(socket: Socket): boolean {
  const [withoutZone = ''] = (socket.remoteAddress ?? '').split('%', 1);
  return namesOfSockets.get(socket)?.has(withoutZone) === false;
}
