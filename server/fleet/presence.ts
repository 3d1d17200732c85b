import { RedisAwayError } from '../../redis/connection.ts';
import { announce } from '../logs/streams.ts';
import { describeError } from '../system-error.ts';
import type { FleetLink } from './link.ts';
import { type Answerers, answerQuestions } from './questions-answer.ts';
import { type Heartbeat, Roster } from './roster.ts';

export interface PresenceOptions {
  link: FleetLink;
  name: string;
  /** Names this process, and those that ran from its folder before. */
  run: string;
  formerRuns: string[];
  answerers: Answerers;
}

/** A node's place in the roster. While another process holds its name, it goes by that name and a suffix. */
export class Presence {
  readonly #options: PresenceOptions;
  readonly #roster: Roster;
  /** Undefined until Redis has granted one. */
  #name: string | undefined;
  #stopAnswering: (() => void) | undefined;
  #complaint: string | undefined;

  constructor(options: PresenceOptions) {
    this.#options = options;
    this.#roster = new Roster(options.link);
  }

  get name(): string {
    return this.#name ?? this.#options.name;
  }

  async beat(heartbeat: Heartbeat): Promise<void> {
    const { name, run, formerRuns } = this.#options;
    try {
      for (const candidate of [name, `${name}~${run.slice(0, 6)}`]) {
        if (!(await this.#roster.beat(candidate, heartbeat, formerRuns))) continue;
        if (candidate !== this.#name) await this.#goBy(candidate);
        break;
      }
      this.#complaint = undefined;
    } catch (error) {
      const complaint = `Redis refuses the heartbeat: ${describeError(error)}`;
      if (!(error instanceof RedisAwayError) && complaint !== this.#complaint) announce(complaint);
      this.#complaint = complaint;
    }
  }

  async #goBy(granted: string): Promise<void> {
    const { link, name, answerers } = this.#options;
    if (granted !== name) announce(`Another node is called ${name}, so this one goes by ${granted}. See --node-name.`);
    else if (this.#name) announce(`The name ${name} is free again, and this node has taken it.`);
    await this.leave();
    if (this.#name && this.#name !== name) await this.#roster.forget(this.#name);
    this.#name = granted;
    this.#stopAnswering = await answerQuestions(link, granted, answerers);
  }

  /** It stays listed, as away. */
  async leave(): Promise<void> {
    this.#stopAnswering?.();
    if (this.#name) await this.#roster.leave(this.#name, this.#options.run);
  }
}
