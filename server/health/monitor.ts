import path from 'node:path';
import type { Runtime } from '../config/runtime.ts';
import type { Source } from '../gateway/source.ts';
import { withoutControls } from '../logs/escape.ts';
import type { Controls } from '../status/status.ts';
import { formatLogTime } from '../text/dates.ts';
import { type Health, healthBoard, type Verdicts } from './board.ts';
import { Watch, type Watcher } from './watch.ts';

/** A worker that was starting when a verdict changed has missed it, so all are sent again this often. */
const REPEAT_MS = 2000;

/** Runs the active health checks, once for all workers, and tells them the verdicts. */
export class HealthMonitor {
  readonly #controls: Controls;
  /** By the id of the check. */
  #watches = new Map<string, Watch>();
  #runtime: Runtime | undefined;
  #repeater: NodeJS.Timeout | undefined;
  readonly #watcher: Watcher = {
    shouldRun: (source) => this.#isStarted(source),
    onChecked: (watch, before) => this.#note(watch, before),
  };

  constructor(controls: Controls) {
    this.#controls = controls;
  }

  adopt(runtime: Runtime): void {
    this.#runtime = runtime;
    const previous = this.#watches;
    this.#watches = new Map();
    for (const written of runtime.sources.values()) {
      const check = written?.check;
      if (!written || !check || this.#watches.has(check.id)) continue;
      const source = seenFromOutside(written, runtime.server.chroot);
      const kept = previous.get(check.id);
      previous.delete(check.id);
      kept?.redefine(source, check);
      this.#watches.set(check.id, kept ?? new Watch(source, check, this.#watcher));
    }
    for (const watch of previous.values()) watch.stop();
    healthBoard(runtime.shared).verdicts = this.verdicts();
    clearInterval(this.#repeater);
    if (this.#watches.size > 0) this.#repeater = setInterval(() => this.#tellWorkers(), REPEAT_MS).unref();
  }

  verdicts(): Verdicts {
    return Object.fromEntries([...this.#watches].flatMap(([id, { health }]) => (health ? [[id, health]] : [])));
  }

  close(): void {
    clearInterval(this.#repeater);
    for (const watch of this.#watches.values()) watch.stop();
  }

  async #isStarted({ id, command }: Source): Promise<boolean> {
    if (!command) return true;
    const interpreters = (await this.#runtime?.shared('interpreters', 'list')) ?? [];
    return interpreters.some((each) => each.id === id && each.running);
  }

  #note({ source, check, health }: Watch, before: Health | undefined): void {
    if (!this.#runtime) return;
    const { shared, sites } = this.#runtime;
    const { verdicts } = healthBoard(shared);
    if (health) verdicts[check.id] = health;
    else delete verdicts[check.id];
    if ((health?.isHealthy ?? true) === (before?.isHealthy ?? true)) return;

    this.#tellWorkers();
    if (!health) return;
    const [level, news] = health.isHealthy ? ['notice', 'healthy again.'] : ['error', `unhealthy. ${health.reason}`];
    const { errorLog, nick } = sites.fallback;
    const message = withoutControls(`${source.key} - ${source.address} is ${news}`);
    errorLog.write(`[${formatLogTime(new Date())}] (${level}) ${nick} ${message}`);
    errorLog.flush();
  }

  #tellWorkers(): void {
    void this.#controls.ask('takeVerdicts', this.verdicts());
  }
}

/** The path of a source's socket is the one that the workers use, and the supervisor is not in their chroot. */
function seenFromOutside(source: Source, chroot: string | undefined): Source {
  const { endpoint } = source;
  if (!chroot || !('path' in endpoint) || !path.isAbsolute(endpoint.path)) return source;
  return { ...source, endpoint: { path: path.join(chroot, path.normalize(endpoint.path)) } };
}
