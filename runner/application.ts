import { type ChildProcess, fork } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import type { Readable } from 'node:stream';
import type { ListenReport } from '../ctk/app/development.ts';
import type { Address } from '../ctk/index.ts';
import type { CrashReport } from './preload.ts';

export type Crash = Omit<CrashReport, 'ctk'>;

export interface ApplicationOptions {
  file: string;
  args: readonly string[];
  /** The engine's. */
  port: number;
  scgiPort: number | undefined;
}

const REPORT_FD = 4;
const GRACE_MS = 1500;

/** One run of the user's program, in a process group of its own so that its children end with it. */
export class Application {
  /** Resolves when it calls `run`; never, if it ends first. */
  readonly listening: Promise<Address>;
  /** Resolves when it has ended, for whatever reason. */
  readonly ended: Promise<Crash>;
  readonly #child: ChildProcess;

  constructor(
    { file, args, port, scgiPort }: ApplicationOptions,
    build: string,
    sessionFolder: string,
    onImport: (file: string) => void,
  ) {
    const child = fork(file, args, {
      execArgv: ['--import', new URL('preload.js', import.meta.url).href],
      env: {
        ...process.env,
        CTK_RUN_BUILD: build,
        CTK_RUN_ORIGIN: `http://127.0.0.1:${port}`,
        CTK_RUN_PORT: scgiPort?.toString(),
        CTK_RUN_REPORT_FD: `${REPORT_FD}`,
        CTK_RUN_SESSIONS: sessionFolder,
      },
      stdio: ['ignore', 'inherit', 'inherit', 'ipc', 'pipe'],
      detached: true,
    });
    this.#child = child;
    createInterface(child.stdio[REPORT_FD] as Readable).on('line', (line) => onImport(JSON.parse(line)));

    let crash: Crash | undefined;
    this.listening = new Promise((resolve) => {
      child.on('message', (message: ListenReport | CrashReport | null) => {
        if (message?.ctk === 'listening') resolve(message.address);
        if (message?.ctk === 'crashed') crash = message;
      });
    });
    child.on('exit', () => this.#signal('SIGKILL'));
    this.ended = once(child, 'close').then(([code, signal]) => {
      const summary =
        code === 0
          ? 'The application ended. Does it call run()?'
          : `The application ended (${signal ?? `status ${code}`}).`;
      return crash ?? { fault: { summary, trace: summary, file }, isListenError: false };
    });
  }

  async stop(): Promise<void> {
    if (this.#child.exitCode === null && this.#child.signalCode === null) this.#signal('SIGTERM');
    const deadline = setTimeout(() => this.#signal('SIGKILL'), GRACE_MS);
    await this.ended;
    clearTimeout(deadline);
  }

  #signal(signal: NodeJS.Signals): void {
    try {
      if (this.#child.pid) process.kill(-this.#child.pid, signal);
    } catch {
      // The group has already ended.
    }
  }
}
