import type { ChildProcess } from 'node:child_process';
import fs from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { errorCode } from '../system-error.ts';

const FIRST_POLL_MS = 10;
const MAX_POLL_MS = 250;
/** A killed process still holds its port for a moment. */
const AFTER_KILL_MS = 200;

/** Sends a signal, and says whether anything was there. A negative id names a group. */
export function signalProcess(id: number, signal: NodeJS.Signals | 0): boolean {
  try {
    return process.kill(id, signal);
  } catch (error) {
    return errorCode(error) === 'EPERM';
  }
}

/** A child that was spawned `detached`, and so leads a group of its own, with all that it has started. */
export class ProcessGroup {
  readonly pid: number;
  /** Resolves when no member is left. From then on the id may be another's, so it is never signalled again. */
  readonly gone: Promise<void>;
  #markGone: (() => void) | undefined;

  constructor(leader: ChildProcess, pid: number) {
    this.pid = pid;
    this.gone = new Promise((resolve) => {
      this.#markGone = resolve;
    });
    leader.once('exit', async () => {
      while (this.signal(0)) await sleep(MAX_POLL_MS, undefined, { ref: false });
    });
  }

  get isAlive(): boolean {
    return this.signal(0);
  }

  signal(signal: NodeJS.Signals | 0): boolean {
    if (this.#markGone && signalProcess(-this.pid, signal)) return true;
    this.#forget();
    return false;
  }

  /** Asks every member to end, and kills those that are still there after `graceMs`. */
  async stop(graceMs: number): Promise<void> {
    // Waiting looks through all of the machine's processes, which on a busy one can outlast the grace.
    const deadline = setTimeout(() => this.signal('SIGKILL'), graceMs);
    await this.#signalAndWait('SIGTERM', graceMs);
    clearTimeout(deadline);
    await this.#signalAndWait('SIGKILL', AFTER_KILL_MS);
    this.#forget();
  }

  async #signalAndWait(signal: NodeJS.Signals, limitMs: number): Promise<void> {
    const deadline = performance.now() + limitMs;
    this.signal(signal);
    for (let pause = FIRST_POLL_MS; this.isAlive && performance.now() < deadline; pause *= 2) {
      await Promise.race([this.gone, sleep(Math.min(pause, MAX_POLL_MS))]);
      if (this.isAlive && (await hasOnlyZombies(this.pid))) return;
    }
  }

  #forget(): void {
    this.#markGone?.();
    this.#markGone = undefined;
  }
}

/** In a container there may be nothing to reap orphans, and their group would seem to live on. Only Linux can tell. */
async function hasOnlyZombies(group: number): Promise<boolean> {
  let hasZombie = false;
  for (const name of await fs.readdir('/proc').catch(() => [])) {
    const stat = /^\d+$/.test(name) ? await fs.readFile(`/proc/${name}/stat`, 'latin1').catch(() => '') : '';
    const [state, , groupId] = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
    if (Number(groupId) !== group) continue;
    if (state !== 'Z') return false;
    hasZombie = true;
  }
  return hasZombie;
}
