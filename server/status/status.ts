import type { Runtime } from '../config/runtime.ts';
import type { UploadProgress } from './activity.ts';
import { History, type Period } from './history.ts';
import type { AnswerTo, AskWorkers } from './questions.ts';

/** What only the process that runs the workers can do. */
export interface Controls {
  ask: AskWorkers;
  /** Reads the configuration again. Absent where there is no file to read. */
  reload?(): void;
}

export type Counter = 'accepted' | 'timeouts' | 'received' | 'sent';

export interface Summary {
  uptimeSeconds: number;
  workers: number;
  /** Null without a collector. */
  traffic: { received: number; sent: number } | null;
  connectionCount: number;
  connections: AnswerTo<'connections'>['listed'];
}

const COLLECT_MS = 10_000;
const now = (): number => Date.now() / 1000;

type Histories = Record<Counter, History>;

function newHistories(): Histories {
  return { accepted: new History(), timeouts: new History(), received: new History(), sent: new History() };
}

/** The state of the whole server, gathered from its workers. The figures outlive reloads, but not the process. */
export class Status {
  readonly #controls: Controls;
  readonly #startedAt = now();
  readonly #server = newHistories();
  #sites = new Map<string, Histories | undefined>();
  #timer: NodeJS.Timeout | undefined;

  constructor(controls: Controls) {
    this.#controls = controls;
  }

  adopt({ server, sites }: Runtime): void {
    this.#sites = new Map(sites.all.filter(({ counted }) => counted).map(({ nick }) => [nick, this.#sites.get(nick)]));
    clearInterval(this.#timer);
    this.#timer = server.collector.$value && setInterval(() => void this.#collect(), COLLECT_MS).unref();
  }

  close(): void {
    clearInterval(this.#timer);
  }

  async #collect(): Promise<void> {
    for (const figures of await this.#controls.ask('figures')) this.record(figures);
  }

  /** Also called by a worker as it leaves. */
  record({ accepted, timeouts, traffic }: AnswerTo<'figures'>): void {
    if (!this.#timer) return;
    const time = now();
    this.#server.accepted.add(accepted, time);
    this.#server.timeouts.add(timeouts, time);
    for (const [nick, { received, sent }] of traffic) {
      if (this.#sites.has(nick)) this.#sites.set(nick, this.#sites.get(nick) ?? newHistories());
      for (const histories of [this.#server, this.#sites.get(nick)]) {
        histories?.received.add(received, time);
        histories?.sent.add(sent, time);
      }
    }
  }

  async summary(): Promise<Summary> {
    const [answers] = await Promise.all([this.#controls.ask('connections'), this.#collect()]);
    return {
      uptimeSeconds: Math.floor(now() - this.#startedAt),
      workers: answers.length,
      traffic: this.#timer ? { received: this.#server.received.total, sent: this.#server.sent.total } : null,
      connectionCount: answers.reduce((sum, { count }) => sum + count, 0),
      connections: answers.flatMap(({ listed }) => listed),
    };
  }

  /** One series for each counter, of a site or else of the server. Null if that is not being counted. */
  async rates(counters: readonly Counter[], period: Period, nick: string | null): Promise<number[][] | null> {
    if (!this.#timer || (nick !== null && !this.#sites.has(nick))) return null;
    await this.#collect();
    const histories = nick === null ? this.#server : (this.#sites.get(nick) ?? newHistories());
    return counters.map((counter) => histories[counter].rates(period, now()));
  }

  async upload(id: string): Promise<UploadProgress | null> {
    const found = (await this.#controls.ask('upload', id)).filter((progress) => progress !== null);
    // An id that is used again has a finished record on one worker, and a live one on another.
    return found.find(({ state }) => state !== 'done') ?? found[0] ?? null;
  }

  async closeConnection(id: string): Promise<boolean> {
    return (await this.#controls.ask('closeConnection', id)).includes(true);
  }

  async purge(siteKey: string, path: string, query: string): Promise<boolean> {
    return (await this.#controls.ask('purge', siteKey, path, query)).includes(true);
  }

  async holdLogs(isHeld: boolean): Promise<boolean> {
    return (await this.#controls.ask('holdLogs', isHeld)).includes(true);
  }

  reload(): boolean {
    this.#controls.reload?.();
    return this.#controls.reload !== undefined;
  }
}
