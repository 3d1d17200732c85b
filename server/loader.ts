import type { Config, ConfigProblem } from '../ctk/config/index.ts';
import { type Compiled, compile } from './config/compile.ts';
import { blameAddedPort } from './config/compile-binds.ts';
import { type Fault, hasError, judgeReload, locate, tolerate, withoutRepeats } from './config/faults.ts';
import type { Runtime } from './config/runtime.ts';
import type { Listeners } from './http/listeners.ts';
import type { LogKeeper } from './logs/keeper.ts';
import type { Coordinator } from './shared/coordinator.ts';

/** Whether a configuration is now being served. It may be, and still have warnings among its problems. */
export interface ReloadResult {
  ok: boolean;
  problems: ConfigProblem[];
}

/** Whatever serves requests: this process, or a pool of workers. */
export interface Servers {
  /** Makes a configuration ready beside the current one. Returns what this machine lacks. */
  prepare(config: Config, runtime: Runtime): Promise<Fault[]>;
  commit(runtime: Runtime): void | Promise<void>;
  discard(runtime: Runtime): void | Promise<void>;
}

/** Loads a configuration: build, bind, swap. Until the swap, any failure leaves the old one serving. */
export class Loader {
  readonly #servers: Servers;
  readonly #listeners: Listeners;
  readonly #coordinator: Coordinator;
  readonly #logs: LogKeeper;
  /** What the configuration being served lacks; undefined before the first. */
  #hostFaults: Fault[] | undefined;

  constructor(servers: Servers, listeners: Listeners, coordinator: Coordinator, logs: LogKeeper) {
    this.#logs = logs;
    this.#coordinator = coordinator;
    this.#servers = servers;
    this.#listeners = listeners;
  }

  /** The result has a runtime only if that is now being served. Calls must not overlap. */
  async load(written: Config): Promise<Compiled> {
    const { config, runtime, problems } = compile(written, this.#coordinator.call);
    if (!runtime) return { runtime, problems };

    let isServed = false;
    try {
      const faults = await this.#prepare(config, runtime);
      isServed = !hasError(faults);
      return { runtime: isServed ? runtime : undefined, problems: [...problems, ...locate(config, faults)] };
    } finally {
      await (isServed ? this.#servers.commit(runtime) : this.#servers.discard(runtime));
    }
  }

  /** Everything but the swap. */
  async #prepare(config: Config, runtime: Runtime): Promise<Fault[]> {
    const hostFaults = withoutRepeats(await this.#servers.prepare(config, runtime));
    const faults = this.#hostFaults ? judgeReload(hostFaults, this.#hostFaults) : tolerate(hostFaults);
    if (!hasError(faults)) faults.push(...(await this.#listeners.change(runtime.binds)).map(blameAddedPort));
    if (hasError(faults)) return faults;

    this.#hostFaults = hostFaults;
    this.#logs.adopt(runtime.logs);
    this.#coordinator.adopt(runtime, config);
    return faults;
  }
}
