import { randomUUID } from 'node:crypto';
import { openLinks, type ReplicaLink } from './link.ts';

const VERSION = 1;
const RETRY_MS = 500;
/** Past this many, every topic is notified, so that a long break cannot fill the memory. */
const MAX_OWED = 1000;

export type Topics = readonly string[] | 'all';

interface Push {
  version: number;
  sender: string;
  path: string;
  topics: Topics;
}

/** Carries one Channel's notifications between replicas. What a break loses is made up for after it. */
export class Relay {
  readonly #link: ReplicaLink;
  readonly #path: string;
  readonly #id = randomUUID();
  #owed: Set<string> | 'all' | undefined;
  #isSending = false;

  constructor(link: ReplicaLink, path: string, hear: (topics: Topics) => void) {
    this.#link = link;
    this.#path = path;
    link.on('up', () => hear('all'));
    link.on('message', (text) => {
      const push: Push = JSON.parse(text);
      if (push.version === VERSION && push.path === path && push.sender !== this.#id) hear(push.topics);
    });
  }

  listen(): void {
    this.#link.listen();
  }

  /** Calls in one turn travel as one. */
  send(topics: Topics): void {
    this.#owe(topics);
    if (this.#isSending || !this.#owed) return;
    this.#isSending = true;
    void this.#link.finishBeforeClosing(Promise.resolve().then(() => this.#sendOwed()));
  }

  #owe(topics: Topics): void {
    if (this.#owed === 'all' || topics.length === 0) return;
    const owed = this.#owed ?? new Set();
    if (topics !== 'all') for (const topic of topics) owed.add(topic);
    this.#owed = topics === 'all' || owed.size > MAX_OWED ? 'all' : owed;
  }

  async #sendOwed(): Promise<void> {
    while (this.#owed) {
      const topics = this.#owed === 'all' ? 'all' : [...this.#owed];
      this.#owed = undefined;
      const push: Push = { version: VERSION, sender: this.#id, path: this.#path, topics };
      try {
        await this.#link.announce(JSON.stringify(push));
      } catch {
        this.#owe(topics);
        if (!openLinks.has(this.#link)) break;
        setTimeout(() => void this.#sendOwed(), RETRY_MS).unref();
        return;
      }
    }
    this.#isSending = false;
  }
}
