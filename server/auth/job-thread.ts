import { once } from 'node:events';
import { createRequire } from 'node:module';
import { Worker } from 'node:worker_threads';
import type { Answer } from './serve-jobs.ts';

const MAX_JOBS = 64;
const DEADLINE_SECONDS = 15;

interface Pending<Job, Result> {
  readonly job: Job;
  readonly resolve: (result: Result) => void;
  readonly reject: (error: Error) => void;
}

/** A thread that does blocking jobs, one at a time. Every rule shares it, and it runs while any holds it. */
export class JobThread<Job, Result> {
  readonly #script: string;
  #holders = 0;
  #worker: Promise<Worker> | undefined;
  /** Oldest first. The first is under way, unless its deadline has passed. */
  readonly #jobs = new Set<Pending<Job, Result>>();
  #isWorking = false;

  /** `script` is a built file that calls `serveJobs`. */
  constructor(script: string) {
    this.#script = script;
  }

  async hold(): Promise<this> {
    this.#holders++;
    try {
      await this.#start();
      return this;
    } catch (error) {
      this.release();
      throw error;
    }
  }

  release(): void {
    this.#holders--;
    this.#stopIfUnused();
  }

  /** Rejects at once if the queue is full. */
  async run(job: Job): Promise<Result> {
    if (this.#jobs.size >= MAX_JOBS) throw new Error(`${MAX_JOBS} logins are already waiting to be checked.`);
    let timer: NodeJS.Timeout | undefined;
    return new Promise<Result>((resolve, reject) => {
      const pending = { job, resolve, reject };
      timer = setTimeout(() => {
        this.#jobs.delete(pending);
        reject(new Error(`The check did not finish within ${DEADLINE_SECONDS} s.`));
      }, DEADLINE_SECONDS * 1000).unref();
      this.#jobs.add(pending);
      if (!this.#isWorking) void this.#work();
    }).finally(() => clearTimeout(timer));
  }

  async #work(): Promise<void> {
    this.#isWorking = true;
    for (const pending of this.#jobs) {
      await this.#ask(pending.job).then(pending.resolve, pending.reject);
      this.#jobs.delete(pending);
    }
    this.#isWorking = false;
    this.#stopIfUnused();
  }

  async #ask(job: Job): Promise<Result> {
    const worker = await this.#start();
    worker.postMessage(job);
    const [answer] = (await once(worker, 'message')) as [Answer<Result>];
    worker.unref();
    if ('error' in answer) throw new Error(answer.error);
    return answer.result;
  }

  #start(): Promise<Worker> {
    if (this.#worker) return this.#worker;
    const worker = new Worker(createRequire(import.meta.url).resolve(this.#script), { execArgv: [] });
    const started = once(worker, 'message').then(() => {
      worker.unref();
      return worker;
    });
    // The job under way fails with the error, and the next one starts another thread.
    worker.on('error', () => {
      if (this.#worker === started) this.#worker = undefined;
    });
    this.#worker = started;
    return started;
  }

  /** Never during a job: native code would call back into a thread that has gone. */
  #stopIfUnused(): void {
    if (this.#holders > 0 || this.#isWorking) return;
    this.#worker?.then((worker) => worker.terminate()).catch(() => {});
    this.#worker = undefined;
  }
}
