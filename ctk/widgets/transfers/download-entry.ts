import { HTTPError } from '../../app/responses.ts';
import { TempFile } from '../../app/temp-file.ts';
import { _ } from '../../i18n/translate.ts';
import { Remote, RemoteError, type RemoteOptions } from './remote.ts';

/** By default a download may have 100 MB and take 600 seconds. */
export interface DownloadOptions extends RemoteOptions {
  /** Keeps this job apart from others for the same URL: a user's name, for one. */
  owner?: string;
  /** Where the file is written. By default, the system's temporary folder. */
  directory?: string;
}

export type DownloadStatus = 'init' | 'downloading' | 'finished' | 'stopped' | 'error';

interface Job {
  isKept?: boolean;
  status: DownloadStatus;
  startedAt: number;
  downloaded: number;
  size?: number;
  explain?: () => string;
  file: TempFile;
  stopper: AbortController;
  ended?: Promise<void>;
  expiry?: NodeJS.Timeout;
}

const MAX_RUNNING = 8;
const MAX_JOBS = 64;
const KEPT_FOR_MS = 3600_000;

/** In the order that they started. */
const jobs = new Map<string, Job>();

/**
 * A file that the server fetches. Making an entry starts and stores nothing; entries with the same URL, headers and
 * owner stand for the same job.
 *
 * @example
 * const entry = new DownloadEntry('https://example.com/themes.zip');
 * await entry.start();
 * if (entry.status === 'finished') await entry.keep('themes');
 */
export class DownloadEntry {
  readonly #key: string;
  readonly #remote: Remote;
  readonly #directory: string | undefined;

  constructor(
    readonly url: string,
    { maxBytes = 100e6, timeoutSeconds = 600, headers, owner, directory }: DownloadOptions = {},
  ) {
    this.#remote = new Remote(url, { maxBytes, timeoutSeconds, headers });
    this.#key = JSON.stringify([url, [...new Headers(headers)], owner]);
    this.#directory = directory;
  }

  get #job(): Job | undefined {
    return jobs.get(this.#key);
  }

  get status(): DownloadStatus {
    return this.#job?.status ?? 'init';
  }

  /** When it last started, in milliseconds since 1970. */
  get startedAt(): number | undefined {
    return this.#job?.startedAt;
  }

  /** The bytes received so far. */
  get downloaded(): number {
    return this.#job?.downloaded ?? 0;
  }

  /** The bytes in all, if that is known. */
  get size(): number | undefined {
    return this.#job?.size;
  }

  /** From 0 to 100; `null` while a file of unknown size is coming. */
  get percent(): number | null {
    if (this.status === 'finished') return 100;
    if (this.size) return Math.floor((100 * this.downloaded) / this.size);
    return this.status === 'downloading' ? null : 0;
  }

  /** Why it failed, in words fit for a visitor. */
  get error(): string | undefined {
    return this.#job?.explain?.();
  }

  /** Where the file is, once it is whole. */
  get targetPath(): string | undefined {
    return this.status === 'finished' ? this.#job?.file.path : undefined;
  }

  /** Starts, unless it is running or has finished, and resolves when it ends in any way. Throws if too many run. */
  start(): Promise<void> {
    const old = this.#job;
    if (old?.ended && (old.status === 'downloading' || old.status === 'finished')) return old.ended;
    const idle = [...jobs].filter(([, { status }]) => status !== 'downloading').map(([key]) => key);
    if (jobs.size - idle.length >= MAX_RUNNING) {
      throw new HTTPError(503, _('{count} downloads are running already. Try again later.', { count: MAX_RUNNING }));
    }
    void forget(this.#key);
    if (jobs.size >= MAX_JOBS) void forget(idle[0] ?? '');
    const job: Job = {
      status: 'downloading',
      startedAt: Date.now(),
      downloaded: 0,
      file: new TempFile(this.#directory),
      stopper: new AbortController(),
    };
    jobs.set(this.#key, job);
    job.ended = download(this.#remote, job).then(() => {
      if (this.#job === job) job.expiry = setTimeout(forget, KEPT_FOR_MS, this.#key).unref();
    });
    return job.ended;
  }

  /** Resolves once the partial file is gone. */
  async stop(): Promise<void> {
    await stop(this.#job);
  }

  /** Moves the finished file into `directory` for good, under a generated name. Resolves to its path. */
  async keep(directory: string): Promise<string> {
    const job = this.#job;
    if (job?.status !== 'finished')
      throw new Error(`Only a finished download can be kept. This one's status is "${this.status}".`);
    // Another user of the job would take the file from the first.
    if (job.isKept) throw new Error('This download has been kept already. Remove it, and start it again.');
    job.isKept = true;
    return job.file.keep(directory).catch((error) => {
      job.isKept = false;
      throw error;
    });
  }

  /** Stops the job and forgets it. Its file is removed, unless it was kept. */
  remove(): Promise<void> {
    return forget(this.#key);
  }
}

/** CTK's way to get an entry. Example: `DownloadEntryFactory(url).targetPath` */
export function DownloadEntryFactory(url: string, options?: DownloadOptions): DownloadEntry {
  return new DownloadEntry(url, options);
}

/** Whether the job was started and is still remembered. Example: `DownloadEntryExists(url)` */
export function DownloadEntryExists(url: string, options?: DownloadOptions): boolean {
  return new DownloadEntry(url, options).status !== 'init';
}

async function download(remote: Remote, job: Job): Promise<void> {
  const { signal } = job.stopper;
  const onHead = (headers: Headers): void => {
    if (!headers.has('content-encoding')) job.size = Number(headers.get('content-length')) || undefined;
  };
  async function* chunks(): AsyncGenerator<Uint8Array> {
    for await (const chunk of remote.read({ signal, onHead })) {
      job.downloaded += chunk.length;
      yield chunk;
    }
  }
  try {
    await job.file.write(chunks());
    signal.throwIfAborted();
    job.status = 'finished';
    job.size = job.downloaded;
  } catch (error) {
    await job.file.discard();
    if (signal.aborted) return;
    if (!(error instanceof RemoteError)) console.error('CTK cannot store a download:', error);
    job.status = 'error';
    job.explain = error instanceof RemoteError ? error.explain : () => _('The file could not be stored.');
  }
}

async function stop(job: Job | undefined): Promise<void> {
  if (job?.status === 'downloading') {
    job.status = 'stopped';
    job.stopper.abort();
  }
  await job?.ended;
}

async function forget(key: string): Promise<void> {
  const job = jobs.get(key);
  jobs.delete(key);
  clearTimeout(job?.expiry);
  await stop(job);
  await job?.file.discard();
}
