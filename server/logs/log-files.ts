import type { Dependency } from '../config/runtime.ts';
import { DEFAULT_BUFFER_BYTES, type Destination, type DestinationSettings, toDestination } from './destination.ts';
import { FileSink } from './file-sink.ts';
import type { LogLink } from './link.ts';
import { streamSink } from './streams.ts';
import { syslogCommand } from './syslog.ts';
import { LogWriter } from './writer.ts';

export { logDestination } from './destination.ts';
export type { LogWriter };

export interface Log {
  readonly destination: Destination;
  /** The first key that names it. */
  readonly key: string;
  /** The lines that its format wants at the start of each file or run of a program. */
  heading?: () => string;
}

interface Entry extends Log {
  readonly writer: LogWriter;
  readonly file: FileSink | undefined;
}

/**
 * The logs of one runtime. Sites that name the same destination share one writer. A process writes to its own streams
 * and to the files that it has open; all other lines go to the `LogKeeper`.
 */
export class LogFiles {
  readonly #entries = new Map<string, Entry>();
  readonly #delayMs: number;
  #link: LogLink | undefined;

  constructor(flushSeconds: number) {
    this.#delayMs = flushSeconds * 1000;
  }

  /** By id, which is the same in every process and every configuration. */
  get all(): ReadonlyMap<string, Log> {
    return this.#entries;
  }

  /** A writer for the destination set at `key`; standard error if there is none. */
  writer(
    settings: DestinationSettings | undefined,
    key: string,
    dependOn: (dependency: Dependency) => void,
    heading?: () => string,
  ): LogWriter {
    const destination = toDestination(settings);
    const id = JSON.stringify(destination);
    const entry = this.#entries.get(id) ?? this.#createEntry(id, destination, key);
    this.#entries.set(id, entry);
    entry.heading ??= heading;
    entry.writer.limitBuffer(settings?.bufsize ?? DEFAULT_BUFFER_BYTES);

    const { file } = entry;
    if (file) {
      const fix = 'create its directory and let the server write there, or choose another file.';
      dependOn({ key: `${key}!filename`, fix, check: () => file.check(), open: () => file.open() });
    } else if (destination.type === 'syslog') {
      const check = () => syslogCommand(destination.socket);
      dependOn({ key: `${key}!type`, fix: 'install util-linux, or log to a file.', check, open: check });
    }
    return entry.writer;
  }

  #createEntry(id: string, destination: Destination, key: string): Entry {
    const file = destination.type === 'file' ? new FileSink(destination.path) : undefined;
    const write = (lines: string): void => (file?.isOpen ? file.write(lines) : this.#link?.write(id, lines));
    const sink = destination.type === 'stream' ? streamSink(destination.name) : { write };
    return { destination, key, file, writer: new LogWriter(sink, this.#delayMs) };
  }

  /** The keeper holds these logs open until `close`. */
  connect(link: LogLink): void {
    this.#link = link;
    link.hold(this, [...this.#entries.keys()]);
  }

  flush(): void {
    for (const { writer } of this.#entries.values()) writer.flush();
  }

  hold(isHeld: boolean): void {
    for (const { writer } of this.#entries.values()) writer.hold(isHeld);
  }

  /** For after the files have been rotated. */
  reopen(): void {
    this.flush();
    for (const { file } of this.#entries.values()) if (file?.isOpen) file.reopen();
  }

  /** Leaves the writing of files to the keeper. */
  closeFiles(): void {
    this.hold(false);
    for (const { file } of this.#entries.values()) file?.close();
  }

  close(): void {
    this.closeFiles();
    this.#link?.release(this);
  }
}
