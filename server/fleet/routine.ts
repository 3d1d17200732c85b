/** Runs a task again and again, and sooner when asked, but never twice at once. */
export class Routine {
  readonly #task: () => Promise<unknown>;
  readonly #pauseMs: () => number;
  #timer: NodeJS.Timeout | undefined;
  #running: Promise<void> | undefined;
  #isWanted = false;
  #isStopped = false;

  /** The task must not reject. */
  constructor(task: () => Promise<unknown>, pauseMs: () => number) {
    this.#task = task;
    this.#pauseMs = pauseMs;
  }

  /** Resolves once the task has run, starting no earlier than now. */
  readonly runNow = (): Promise<void> => {
    this.#isWanted = true;
    this.#running ??= this.#run();
    return this.#running;
  };

  async #run(): Promise<void> {
    clearTimeout(this.#timer);
    do {
      this.#isWanted = false;
      await (this.#isStopped ? undefined : this.#task());
    } while (this.#isWanted);
    this.#running = undefined;
    if (!this.#isStopped) this.#timer = setTimeout(this.runNow, Math.max(0, this.#pauseMs()));
  }

  async stop(): Promise<void> {
    this.#isStopped = true;
    clearTimeout(this.#timer);
    await this.#running;
  }
}
