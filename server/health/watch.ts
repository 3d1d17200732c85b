import type { HealthCheck, Source } from '../gateway/source.ts';
import type { Health } from './board.ts';
import { probe } from './probe.ts';

export interface Watcher {
  /** False for an interpreter that is not running: only a request starts it, so it must not be avoided. */
  shouldRun(source: Source): Promise<boolean>;
  /** Follows each check. */
  onChecked(watch: Watch, before: Health | undefined): void;
}

/** Checks one source again and again, and comes to a verdict. */
export class Watch {
  source: Source;
  check: HealthCheck;
  health: Health | undefined;
  readonly #watcher: Watcher;
  readonly #stopped = new AbortController();
  /** How many checks in a row have gone against the verdict. With none, a source is taken to be healthy. */
  #dissent = 0;
  #timer: NodeJS.Timeout | undefined;

  constructor(source: Source, check: HealthCheck, watcher: Watcher) {
    this.source = source;
    this.check = check;
    this.#watcher = watcher;
    this.#schedule(0);
  }

  /** Keeps the verdict and the rhythm, so that frequent reloads neither hasten the checks nor hold them off. */
  redefine(source: Source, check: HealthCheck): void {
    const isSooner = check.interval < this.check.interval;
    this.source = source;
    this.check = check;
    if (isSooner && this.#timer) this.#schedule(check.interval);
  }

  stop(): void {
    clearTimeout(this.#timer);
    this.#stopped.abort();
  }

  #schedule(seconds: number): void {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => void this.#run(), seconds * 1000).unref();
  }

  async #run(): Promise<void> {
    this.#timer = undefined;
    const { signal } = this.#stopped;
    const shouldRun = await this.#watcher.shouldRun(this.source);
    const failure = shouldRun ? await probe(this.source, this.check, signal) : undefined;
    if (signal.aborted) return;
    const before = this.health;
    if (!shouldRun) this.#dissent = 0;
    this.health = shouldRun ? this.#judge(failure) : undefined;
    this.#schedule(this.check.interval);
    this.#watcher.onChecked(this, before);
  }

  #judge(failure: string | undefined): Health | undefined {
    const { health, check } = this;
    const isHealthy = failure === undefined;
    const agrees = isHealthy === (health?.isHealthy ?? true);
    if (!agrees && ++this.#dissent < (isHealthy ? check.passes : check.fails)) return health;
    this.#dissent = 0;
    const now = Date.now();
    return { isHealthy, reason: failure ?? '', since: agrees && health ? health.since : now, checkedAt: now };
  }
}
