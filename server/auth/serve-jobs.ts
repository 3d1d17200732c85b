import { parentPort } from 'node:worker_threads';

export type Answer<Result> = { readonly result: Result } | { readonly error: string };

/** The far side of a `JobThread`. Call it once everything is loaded, since the process may then enter a chroot. */
export function serveJobs<Job, Result>(work: (job: Job) => Result): void {
  const answer = (job: Job): Answer<Result> => {
    try {
      return { result: work(job) };
    } catch (error) {
      return { error: (error as Error).message };
    }
  };
  parentPort?.on('message', (job: Job) => parentPort?.postMessage(answer(job)));
  parentPort?.postMessage('ready');
}
