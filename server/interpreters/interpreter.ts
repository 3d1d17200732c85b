import net from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Source } from '../gateway/source.ts';
import { describeError } from '../system-error.ts';
import { type Account, type Command, invocationOf } from './command.ts';
import { KILL_AFTER_SECONDS, type Launched, launch } from './launch.ts';

export interface Definition {
  readonly source: Source;
  readonly command: Command;
  readonly server: Account;
}

type Log = (line: string) => void;

const MAX_LAUNCHES = 5;
const PROBE_EVERY_MS = 25;
const PROBE_TIMEOUT_MS = 1000;

/** The process behind one source. */
export class Interpreter {
  definition: Definition;
  starts = 0;
  #launched: Launched | undefined;
  #starting: Promise<void> | undefined;
  #stopping: Promise<void> | undefined;
  #isClosed = false;

  constructor(definition: Definition) {
    this.definition = definition;
  }

  /** Undefined unless it is running. */
  get pid(): number | undefined {
    return this.#launched?.group.isAlive ? this.#launched.group.pid : undefined;
  }

  /** Resolves once something listens at the address. Callers that overlap share one attempt. */
  start(log: Log): Promise<void> {
    this.#starting ??= this.#start(log).finally(() => {
      this.#starting = undefined;
    });
    return this.#starting;
  }

  async #start(log: Log): Promise<void> {
    await this.#stopping;
    const { source, command } = this.definition;
    const deadline = performance.now() + command.startSeconds * 1000;
    let launches = 0;
    while (!(await isListening(source))) {
      if (this.#isClosed) throw new Error('its interpreter has been stopped');
      if (performance.now() > deadline) {
        await this.stop();
        throw new Error(`its interpreter was not listening after ${command.startSeconds} s`);
      }
      const { exitCode, signalCode } = this.#launched?.leader ?? {};
      // A command that has just exited with 0 may have left a daemon behind, which is given its time.
      const isComing = exitCode === null ? !signalCode : exitCode === 0 && launches > 0;
      if (!isComing) {
        await this.stop();
        if (launches++ === MAX_LAUNCHES)
          throw new Error(`its interpreter ended ${MAX_LAUNCHES} times without listening`);
        await this.#launch(log);
      }
      await sleep(PROBE_EVERY_MS);
    }
  }

  async #launch(log: Log): Promise<void> {
    const { command, server } = this.definition;
    try {
      const invocation = await invocationOf(command, server);
      if (this.#isClosed) return;
      const launched = await launch(invocation, command.debug ? undefined : log);
      launched.leader.once('exit', (code, signal) => {
        if (code !== 0 && this.#launched === launched) log(`The interpreter ended with ${signal ?? `status ${code}`}.`);
      });
      this.#launched = launched;
      this.starts++;
    } catch (error) {
      log(describeError(error));
      throw new Error('its interpreter cannot be started');
    }
  }

  /** Ends the process and its children. The next request starts it again. */
  async stop(): Promise<void> {
    const launched = this.#launched;
    this.#launched = undefined;
    if (launched) this.#stopping = launched.group.stop(KILL_AFTER_SECONDS * 1000);
    await this.#stopping;
  }

  /** Stops it for good. */
  async close(): Promise<void> {
    this.#isClosed = true;
    await this.#starting?.catch(() => {});
    await this.stop();
  }
}

function isListening({ endpoint }: Source): Promise<boolean> {
  return new Promise((resolve) => {
    const socket = net.connect({ ...endpoint, timeout: PROBE_TIMEOUT_MS });
    const answer = (isUp: boolean) => (): void => {
      socket.destroy();
      resolve(isUp);
    };
    socket.on('connect', answer(true)).on('error', answer(false)).on('timeout', answer(false));
  });
}
