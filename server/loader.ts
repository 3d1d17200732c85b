import { Config, ConfigError, type ConfigProblem } from '../ctk/config/index.ts';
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

/** Whether a fault of the host that is new refuses a configuration, or only takes its own site out of service. */
export type Strictness = 'strict' | 'tolerant';

/** Has no log, program, check or certificate for the shared services to keep up. */
const IDLE = `
  vserver!1!nick = default
  vserver!1!document_root = /
  vserver!1!rule!1!match = default
  vserver!1!rule!1!handler = drop`;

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
  async load(written: Config, strictness: Strictness = this.#hostFaults ? 'strict' : 'tolerant'): Promise<Compiled> {
    const { config, runtime, problems } = compile(written, this.#coordinator.call);
    if (!runtime) return { runtime, problems };

    let isServed = false;
    try {
      const faults = await this.#prepare(config, runtime, strictness);
      isServed = !hasError(faults);
      return { runtime: isServed ? runtime : undefined, problems: [...problems, ...locate(config, faults)] };
    } finally {
      await (isServed ? this.#servers.commit(runtime) : this.#servers.discard(runtime));
    }
  }

  /** What a strict load would find. The workers build the runtime and new ports are tried, but nothing swaps. */
  async check(written: Config): Promise<ConfigProblem[]> {
    const { config, runtime, problems } = compile(written, this.#coordinator.call);
    if (!runtime) return problems;
    try {
      const faults = this.#judge(withoutRepeats(await this.#servers.prepare(config, runtime)), 'strict');
      if (!hasError(faults)) faults.push(...(await this.#listeners.probe(runtime.binds)).map(blameAddedPort));
      if (!hasError(faults)) await this.#coordinator.offer(runtime);
      return [...problems, ...locate(config, faults)];
    } finally {
      await this.#servers.discard(runtime);
    }
  }

  /** Once nothing is served, lets go of the logs, programs and checks of the last configuration. */
  forget(): void {
    const { config, runtime, problems } = compile(Config.parse(IDLE), this.#coordinator.call);
    if (!runtime) throw new ConfigError(problems);
    this.#hostFaults = undefined;
    this.#logs.adopt(runtime.logs);
    this.#coordinator.adopt(runtime, config);
  }

  #judge(hostFaults: Fault[], strictness: Strictness): Fault[] {
    return strictness === 'strict' ? judgeReload(hostFaults, this.#hostFaults ?? []) : tolerate(hostFaults);
  }

  /** Everything but the swap. */
  async #prepare(config: Config, runtime: Runtime, strictness: Strictness): Promise<Fault[]> {
    const hostFaults = withoutRepeats(await this.#servers.prepare(config, runtime));
    const faults = this.#judge(hostFaults, strictness);
    if (!hasError(faults)) faults.push(...(await this.#listeners.change(runtime.binds)).map(blameAddedPort));
    if (hasError(faults)) return faults;

    this.#hostFaults = hostFaults;
    this.#logs.adopt(runtime.logs);
    this.#coordinator.adopt(runtime, config);
    return faults;
  }
}
