import { FileSink } from './file-sink.ts';
import type { Log } from './log-files.ts';
import { ProgramSink } from './program-sink.ts';
import type { Sink } from './sink.ts';
import { streamSink } from './streams.ts';
import { syslogCommand } from './syslog.ts';

/** One log as the keeper holds it: open, and headed as its format wants. */
export class Outlet implements Sink {
  readonly #sink: Sink;
  #log: Log;

  constructor(log: Log) {
    this.#log = log;
    this.#sink = this.#createSink(log);
    if (this.#sink instanceof FileSink) this.#sink.reopen();
    // A program is sent the heading each time that it starts.
    if (!(this.#sink instanceof ProgramSink)) this.#writeHeading();
  }

  #createSink({ destination, key }: Log): Sink {
    const heading = (): string => this.#log.heading?.() ?? '';
    switch (destination.type) {
      case 'file':
        return new FileSink(destination.path);
      case 'stream':
        return streamSink(destination.name);
      case 'syslog':
        return new ProgramSink({
          title: 'the syslog writer',
          command: () => syslogCommand(destination.socket),
          heading,
        });
      case 'exec':
        return new ProgramSink({
          title: `the log program of ${key}`,
          command: () => ['/bin/sh', '-c', destination.command],
          heading,
        });
    }
  }

  write(lines: string): void {
    this.#sink.write(lines);
  }

  /** Follows a file that has been rotated, and a format that a reload has changed. A program runs on. */
  reopen(log: Log = this.#log): void {
    const isNewFormat = log.heading !== this.#log.heading;
    this.#log = log;
    const isNewFile = this.#sink instanceof FileSink && this.#sink.reopen();
    if (isNewFile || isNewFormat) this.#writeHeading();
  }

  async close(): Promise<void> {
    if (this.#sink instanceof FileSink || this.#sink instanceof ProgramSink) await this.#sink.close();
  }

  #writeHeading(): void {
    if (this.#log.heading) this.write(this.#log.heading());
  }
}
