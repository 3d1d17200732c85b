import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { formatAddress } from '../ctk/app/address.ts';
import { RUNNER_PATH } from '../ctk/app/development.ts';
import { faultPlace } from '../ctk/app/fault.ts';
import { type Address, Config, ListenError } from '../ctk/index.ts';
import { serve } from '../server/index.ts';
import { Application, type ApplicationOptions, type Crash } from './application.ts';
import { Standby } from './standby.ts';
import { SourceWatcher } from './watcher.ts';

export interface RunnerOptions extends ApplicationOptions {
  /** What to call the application. By default, the name of its file. */
  title?: string;
}

/** Keeps an engine in front of the application, and starts the application again whenever its source changes. */
export class Runner {
  readonly #standby = new Standby();
  readonly #watcher = new SourceWatcher((file) => this.#restart(file));
  readonly #folder = fs.mkdtempSync(path.join(os.tmpdir(), 'ctk-run-'));
  readonly #standbySocket = path.join(this.#folder, 'standby');
  #engine: Awaited<ReturnType<typeof serve>> | undefined;
  #application: Application | undefined;
  /** Changes of state run one after another. */
  #steps: Promise<unknown> = Promise.resolve();
  #isStopping = false;

  constructor(readonly options: RunnerOptions) {}

  /** Rejects if the engine's port or the application's is taken. Any other fault waits for an edit. */
  async start(): Promise<void> {
    await this.#step(async () => {
      await this.#standby.app.run({ unixSocket: this.#standbySocket });
      this.#engine = await serve(this.#engineConfig());
      this.#watcher.add(this.options.file);
    });
    const application = await this.#step(() => this.#launch());
    const first = await Promise.race([application?.listening, application?.ended]);
    if (first && 'fault' in first && first.isListenError) throw new ListenError(first.fault.summary);
    await this.#step(async () => {
      const { file, port, title = path.basename(file) } = this.options;
      console.log(`Serving ${title} at http://127.0.0.1:${port}/ (Ctrl-C stops it)`);
    });
  }

  async stop(): Promise<void> {
    this.#isStopping = true;
    await this.#steps;
    await this.#application?.stop();
    this.#watcher.close();
    await Promise.all([this.#engine?.close(), this.#standby.app.stop()]);
    fs.rmSync(this.#folder, { recursive: true, force: true });
  }

  #step<T>(body: () => Promise<T>): Promise<T | undefined> {
    const result = this.#steps.then(() => (this.#isStopping ? undefined : body()));
    this.#steps = result.catch(() => {});
    return result;
  }

  #restart(changed: string): void {
    console.log(`${path.relative('.', changed)} changed; restarting.`);
    void this.#step(() => this.#launch());
  }

  async #launch(): Promise<Application> {
    const build = Date.now().toString(36) + Math.random().toString(36).slice(2, 6);
    this.#standby.enter({ phase: 'starting', build: `${build}-starting` });
    this.#watcher.isWide = false;
    await this.#engine?.reload(this.#engineConfig());
    await this.#application?.stop();

    const application = new Application(this.options, build, this.#folder, (file) => this.#watcher.add(file));
    this.#application = application;
    const ifCurrent = (body: () => Promise<void>): unknown =>
      this.#step(async () => this.#application === application && body());
    void application.listening.then((address) => ifCurrent(() => this.#serveFrom(address, build)));
    void application.ended.then((crash) => ifCurrent(() => this.#showCrash(crash, build)));
    return application;
  }

  async #serveFrom(address: Address, build: string): Promise<void> {
    await this.#engine?.reload(this.#engineConfig(address));
    this.#standby.enter({ phase: 'running', build });
  }

  async #showCrash({ fault, isListenError }: Crash, build: string): Promise<void> {
    if (!isListenError) console.error([faultPlace(fault), fault.summary].filter(Boolean).join(': '));
    this.#watcher.isWide = true;
    this.#standby.enter({ phase: 'failed', fault, build: `${build}-failed` });
    await this.#engine?.reload(this.#engineConfig());
  }

  /** Everything goes to the application at `address`, or while there is none, to the standby. */
  #engineConfig(address?: Address): Config {
    const reachable =
      address && 'unixSocket' in address ? path.resolve(address.unixSocket) : address && formatAddress(address);
    const scgiRule = (rule: number, source: number): string => `
      vserver!1!rule!${rule}!handler = scgi
      vserver!1!rule!${rule}!handler!check_file = 0
      vserver!1!rule!${rule}!handler!xsendfile = 1
      vserver!1!rule!${rule}!handler!balancer = round_robin
      vserver!1!rule!${rule}!handler!balancer!source!1 = ${source}`;
    return new Config().applyChunk(`
      server!bind!1!interface = 127.0.0.1
      server!bind!1!port = ${this.options.port}
      # Long enough to sit at a breakpoint.
      server!timeout = 600
      source!1!type = host
      source!1!host = ${reachable ?? this.#standbySocket}
      source!2!type = host
      source!2!host = ${this.#standbySocket}
      vserver!1!nick = default
      vserver!1!document_root = ${this.#folder}
      vserver!1!rule!2!match = request
      vserver!1!rule!2!match!request = ^${RUNNER_PATH}/
      ${scgiRule(2, 2)}
      vserver!1!rule!1!match = default
      ${scgiRule(1, 1)}`);
  }
}
