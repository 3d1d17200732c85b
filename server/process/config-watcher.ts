import { Config, type LoadOptions } from '../../ctk/config/index.ts';
import { announce } from '../logs/streams.ts';

/** Polled, since a folder's events miss swapped links, includes that do not exist yet, and network file systems. */
const LOOK_MS = 500;

/** Reads a configuration for a server, and says when the files no longer hold what it last read. */
export class ConfigWatcher {
  readonly #file: string;
  readonly #options: LoadOptions;
  #given: Config | undefined;
  /** A change that has been seen once. It counts if the next look finds the same, since a writer may be half done. */
  #candidate: Config | undefined;
  #isUnreadable = false;

  constructor(file: string, options: LoadOptions = {}) {
    this.#options = options;
    this.#file = file;
  }

  /** Every load reads through this, so that a change is not loaded a second time, or refused again and again. */
  readonly read = (): Config => {
    this.#given = Config.load(this.#file, this.#options);
    return this.#given;
  };

  start(onChange: () => Promise<unknown>): void {
    const timer = setTimeout(async () => {
      if (this.hasSettledChange()) await onChange();
      timer.refresh();
    }, LOOK_MS).unref();
  }

  hasSettledChange(): boolean {
    const earlier = this.#candidate;
    this.#candidate = undefined;
    if (this.#given && !this.#given.hasChangedOnDisk()) return false;
    if (earlier && !earlier.hasChangedOnDisk()) return true;
    try {
      this.#candidate = Config.load(this.#file, this.#options);
      this.#isUnreadable = false;
    } catch {
      if (!this.#isUnreadable) announce(`${this.#file} cannot be read. The old configuration is still being served.`);
      this.#isUnreadable = true;
    }
    return false;
  }
}
