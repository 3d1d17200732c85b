import { Readable } from 'node:stream';

/** Well under the five seconds of silence that the web server allows an application by default. */
const HEARTBEAT_MS = 2000;
/** Notifications this close together travel as one. */
const GATHER_MS = 50;
/** Guards run only when a browser connects, so it has to do that again now and then. */
const LIFETIME_MS = 300_000;

/**
 * One subscriber's server-sent events. Each is the list of topics to refresh, and a heartbeat is an empty list.
 * A reader that stalls is owed a set of topics and not a queue of events, so it cannot fill the memory.
 */
export class EventStream extends Readable {
  readonly #topics: ReadonlySet<string>;
  readonly #owed: Set<string>;
  readonly #heartbeat = setInterval(() => this.#send(), HEARTBEAT_MS).unref();
  readonly #lifetime = setTimeout(() => this.#expire(), LIFETIME_MS).unref();
  #gathering: NodeJS.Timeout | undefined;
  #isWanted = false;

  constructor(topics: ReadonlySet<string>) {
    super({ highWaterMark: 0 });
    this.#topics = topics;
    // Anything may have happened since the page was rendered or last connected, so the first event names them all.
    this.#owed = new Set(topics);
  }

  notify(topic: string): void {
    if (!this.#topics.has(topic)) return;
    this.#owed.add(topic);
    this.#gathering ??= setTimeout(() => {
      this.#gathering = undefined;
      this.#send();
    }, GATHER_MS).unref();
  }

  notifyAll(): void {
    for (const topic of this.#topics) this.notify(topic);
  }

  override _read(): void {
    this.#isWanted = true;
    if (this.#owed.size > 0 && !this.#gathering) this.#send();
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    for (const timer of [this.#heartbeat, this.#lifetime, this.#gathering]) clearTimeout(timer);
    done(error);
  }

  #send(): void {
    if (!this.#isWanted) return;
    const event = `data: ${JSON.stringify([...this.#owed])}\n\n`;
    this.#isWanted = false;
    this.#owed.clear();
    this.push(event);
  }

  #expire(): void {
    if (this.#isWanted) this.push(null);
    else this.destroy();
    this.#isWanted = false;
  }
}
