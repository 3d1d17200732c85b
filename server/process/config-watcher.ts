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
    if (this.#given && !this.#isOutdated(this.#given)) return false;
    if (earlier && !this.#isOutdated(earlier)) return true;
    try {
      // Even a file that may be missing at the start: a node would lose its own ports and user with it.
      this.#candidate = Config.load(this.#file);
      this.#isUnreadable = false;
    } catch {
      if (!this.#isUnreadable) announce(`${this.#file} cannot be read. The old configuration is still being served.`);
      this.#isUnreadable = true;
    }
    return false;
  }

  /** An include that could not be read has no content to compare, so it is tried again. */
  #isOutdated(config: Config): boolean {
    if (config.hasChangedOnDisk()) return true;
    if (!config.problems.some(({ key }) => key.endsWith('include'))) return false;
    try {
      return Config.load(this.#file).problems.length !== config.problems.length;
    } catch {
      return true;
    }
  }
}
