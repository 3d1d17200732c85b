import { setTimeout as sleep } from 'node:timers/promises';
import { type Config, ConfigError } from '../../ctk/config/index.ts';
import { type Fault, hasError, locate } from '../config/faults.ts';
import type { Runtime } from '../config/runtime.ts';
import { Listeners } from '../http/listeners.ts';
import { Loader, type ReloadResult, type Strictness } from '../loader.ts';
import { LogKeeper } from '../logs/keeper.ts';
import { announce, printProblems } from '../logs/streams.ts';
import { oneAtATime } from '../one-at-a-time.ts';
import { Coordinator } from '../shared/coordinator.ts';
import { VERSION } from '../version.ts';
import { claimControl, type EngineStatus } from './control.ts';
import { failure } from './manage.ts';
import type { Membership, NodeEngine } from './membership.ts';
import { PidFile } from './pid-file.ts';
import { awaitsVerdict } from './readiness.ts';
import { WorkerPool } from './worker-pool.ts';

export interface SupervisorOptions {
  /** The file that others know this engine by. Without one there is no control socket. */
  file: string | undefined;
  readConfig(): Config;
  output: string | undefined;
  /** On a node, it decides what is served. */
  fleet?: Membership;
}

/** The main process of `ctk-server`. It owns the ports, the workers, the logs, the control socket and the PID file. */
export class Supervisor {
  readonly #options: SupervisorOptions;
  readonly #inTurn = oneAtATime();
  readonly #coordinator: Coordinator;
  readonly #logs = new LogKeeper();
  readonly #pool: WorkerPool = new WorkerPool({
    inTurn: this.#inTurn,
    logs: this.#logs,
    onCall: (...call) => this.#coordinator.callByName(...call),
    certificates: () => this.#coordinator.call('certificates', 'everything'),
  });
  readonly #listeners = new Listeners(this.#pool.ports.open);
  readonly #loader: Loader;
  readonly #pidFile = new PidFile();
  readonly #startedAt = new Date().toISOString();
  #loadedAt = this.#startedAt;
  #runtime: Runtime | undefined;
  #releaseControl: (() => void) | undefined;
  #isShutDown = false;
  #stopped: Promise<void> | undefined;

  constructor(options: SupervisorOptions) {
    this.#options = options;
    this.#coordinator = new Coordinator({
      ask: this.#pool.ask,
      reload: () => void this.reload(),
      fleet: options.fleet?.link,
    });
    this.#loader = new Loader(this.#pool, this.#listeners, this.#coordinator, this.#logs);
    process.on('exit', () => this.#cleanUp());
  }

  async start(): Promise<ReloadResult> {
    const { file, fleet, readConfig } = this.#options;
    const result = await this.#inTurn(async () => {
      if (file && !(await this.#openControl(file))) {
        return failure(file, 'A server is already running on this file.', 'reload it or stop it instead.');
      }
      return fleet ? { ok: true, problems: [] } : this.#load(readConfig);
    });
    return fleet && result.ok ? fleet.start(this.#asNode()) : result;
  }

  /** A node may load while it drains, since it may have to go back from a revision on trial. */
  #asNode(): NodeEngine {
    const whileRunning = (task: () => Promise<ReloadResult>) =>
      this.#inTurn(() => (this.#isShutDown ? failure(undefined, 'The server is stopping.') : task()));
    return {
      coordinator: this.#coordinator,
      check: (read) => whileRunning(() => this.#check(read)),
      load: (read, strictness) => whileRunning(() => this.#load(read, strictness)),
      unload: () => this.#inTurn(() => this.#unload()),
      obstacles: () => this.#pool.obstacles(),
      awaitsVerdict: async () => this.#runtime !== undefined && awaitsVerdict(this.#runtime),
      deaths: () => this.#pool.deaths,
      status: () => this.status(),
    };
  }

  async #openControl(file: string): Promise<boolean> {
    const isRunning = (): boolean => (this.#options.fleet ? !this.#isShutDown : this.#listeners.addresses.length > 0);
    this.#releaseControl = await claimControl(file, {
      status: () => this.#inTurn(() => (isRunning() ? this.status() : null)),
      config: () => this.#inTurn(() => this.#pool.configText),
      requests: () => this.#coordinator.recentRequests(),
      report: (query) => this.#coordinator.report(query),
      certificates: () => this.#coordinator.call('certificates', 'overview'),
      retry: (id) => this.#coordinator.call('certificates', 'retry', id),
      reload: () => this.reload(),
      stop: () => this.stop().then(() => ({ pid: process.pid })),
    });
    return this.#releaseControl !== undefined;
  }

  async reload(): Promise<ReloadResult> {
    const { file, fleet, readConfig } = this.#options;
    if (this.#stopped) return failure(file, 'The server is stopping.');
    const result = await (fleet ? fleet.reload() : this.#inTurn(() => this.#load(readConfig)));
    printProblems(result.problems);
    announce(
      result.ok ? 'Reloaded the configuration.' : 'The reload failed. The old configuration is still being served.',
    );
    return result;
  }

  async #load(read: () => Config, strictness?: Strictness): Promise<ReloadResult> {
    const result = await this.#attempt(async () => {
      const config = read();
      const { problems, runtime } = await this.#loader.load(config, strictness);
      return {
        ok: runtime !== undefined,
        problems: [...problems, ...locate(config, runtime ? this.#adopt(runtime) : [])],
      };
    });
    if (!result.ok) await this.#coordinator.call('status', 'countFailedReload');
    return result;
  }

  #check(read: () => Config): Promise<ReloadResult> {
    return this.#attempt(async () => {
      const problems = await this.#loader.check(read());
      return { ok: !hasError(problems), problems };
    });
  }

  async #unload(): Promise<void> {
    if (this.#isShutDown) return;
    await this.#stopServing();
    this.#loader.forget();
    this.#runtime?.logs.close();
    this.#runtime = undefined;
  }

  async #attempt(task: () => Promise<ReloadResult>): Promise<ReloadResult> {
    try {
      return await task();
    } catch (error) {
      if (error instanceof ConfigError) return { ok: false, problems: [...error.problems] };
      return failure(this.#options.file, `The configuration could not be loaded: ${String(error)}`);
    }
  }

  #adopt(runtime: Runtime): Fault[] {
    this.#runtime?.logs.close();
    this.#runtime = runtime;
    this.#loadedAt = new Date().toISOString();
    return this.#pidFile.moveTo(runtime.pidFile);
  }

  status(): EngineStatus {
    return {
      pid: process.pid,
      version: VERSION,
      startedAt: this.#startedAt,
      loadedAt: this.#loadedAt,
      workers: this.#pool.count,
      addresses: this.#listeners.addresses,
      output: this.#options.output,
      node: this.#options.fleet?.status(),
    };
  }

  reopenLogs(): void {
    void this.#inTurn(() => {
      this.#logs.reopen();
      this.#pool.reopenLogs();
    });
  }

  /** Drains, closes the ports, lets open requests finish, and then ends the process. */
  stop(exitCode = 0): Promise<void> {
    this.#stopped ??= this.#drain().then(() => this.#inTurn(() => this.#shutDown(exitCode)));
    return this.#stopped;
  }

  /** Gives load balancers time to notice. The wait takes no turn, so that a worker that dies meanwhile is replaced. */
  async #drain(): Promise<void> {
    this.#options.fleet?.drain();
    const seconds = await this.#inTurn(() => this.#runtime?.server.drain_time);
    if (!seconds) return;
    announce(`Draining for ${seconds} s.`);
    await Promise.all([this.#pool.drain(), sleep(seconds * 1000)]);
  }

  async #stopServing(): Promise<void> {
    // Together, since closing a port waits for every worker, and only stopping puts a limit on one that is stuck.
    await Promise.all([this.#listeners.close(), this.#pool.stop()]);
  }

  async #shutDown(exitCode: number): Promise<void> {
    this.#isShutDown = true;
    await this.#stopServing();
    await this.#options.fleet?.leave();
    await this.#coordinator.close();
    this.#options.fleet?.link.close();
    await this.#logs.close();
    this.#cleanUp();
    // The answer to a `stop` command, and the last output, go out first.
    setImmediate(() => process.stderr.write('', () => process.stdout.write('', () => process.exit(exitCode))));
  }

  #cleanUp(): void {
    this.#pidFile.remove();
    this.#releaseControl?.();
  }
}
