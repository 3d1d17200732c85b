import { z } from 'zod';
import { byteCount, filePath } from '../config/fields.ts';
import type { Dependency } from '../config/runtime.ts';
import { FileSink, type Sink, streamSink } from './sinks.ts';

const DEFAULT_BUFFER_BYTES = 32768;

export const logDestination = z
  .object({
    type: z.enum(['file', 'stderr']).meta({
      label: 'Write to',
      help: 'A file, or the standard error of the server.',
      labels: { file: 'A file', stderr: 'Standard error' },
    }),
    filename: filePath.optional().meta({
      label: 'File',
      help: 'Lines are added to it. Its directory must exist.',
      placeholder: '/var/log/example.log',
    }),
    bufsize: byteCount
      .min(0)
      .max(4 * 2 ** 20)
      .default(DEFAULT_BUFFER_BYTES)
      .meta({
        label: 'Buffer size',
        help: 'Bytes to collect before writing. 0 writes each line at once.',
        advanced: true,
      }),
  })
  .refine(({ type, filename }) => type !== 'file' || filename, { path: ['filename'], error: 'A value is required.' });

/** Collects lines and hands them over whole, so that those of several workers never mix. */
export class LogWriter {
  readonly #sink: Sink;
  #limit = Infinity;
  readonly #delayMs: number;
  #pending = '';
  #timer: NodeJS.Timeout | undefined;

  constructor(sink: Sink, delayMs: number) {
    this.#sink = sink;
    this.#delayMs = delayMs;
  }

  /** Of the sites that share a writer, the one with the smallest buffer decides. */
  limitBuffer(bytes: number): void {
    this.#limit = Math.min(this.#limit, bytes);
  }

  write(line: string): void {
    this.#pending += `${line}\n`;
    if (this.#pending.length > this.#limit) this.flush();
    else this.#timer ??= setTimeout(() => this.flush(), this.#delayMs).unref();
  }

  flush(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    if (this.#pending) this.#sink.write(this.#pending);
    this.#pending = '';
  }
}

/** The logs of one runtime. Sites that name the same destination share one writer. */
export class LogFiles {
  readonly #writers = new Map<string, LogWriter>();
  readonly #files = new Map<string, FileSink>();
  readonly #delayMs: number;

  constructor(flushSeconds: number) {
    this.#delayMs = flushSeconds * 1000;
  }

  /** A writer for the destination set at `key`; standard error if there is none. */
  writer(
    destination: z.output<typeof logDestination> | undefined,
    key: string,
    dependOn: (dependency: Dependency) => void,
  ): LogWriter {
    const path = (destination?.type === 'file' && destination.filename) || '/dev/stderr';
    const sink = streamSink(path) ?? this.#file(path, `${key}!filename`, dependOn);
    const writer = this.#writers.get(path) ?? new LogWriter(sink, this.#delayMs);
    writer.limitBuffer(destination?.bufsize ?? DEFAULT_BUFFER_BYTES);
    this.#writers.set(path, writer);
    return writer;
  }

  #file(path: string, key: string, dependOn: (dependency: Dependency) => void): FileSink {
    const file = this.#files.get(path) ?? new FileSink(path);
    this.#files.set(path, file);
    const fix = 'create its directory and let the server write there, or choose another file.';
    dependOn({ key, fix, check: () => file.check(), open: () => file.open() });
    return file;
  }

  flush(): void {
    for (const writer of this.#writers.values()) writer.flush();
  }

  /** For after the files have been rotated. */
  reopen(): void {
    this.flush();
    for (const file of this.#files.values()) file.reopen();
  }

  close(): void {
    this.flush();
    for (const file of this.#files.values()) file.close();
  }
}
