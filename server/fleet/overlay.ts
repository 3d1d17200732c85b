import { Config, ConfigError, type ConfigProblem } from '../../ctk/config/index.ts';
import { inCurrentForm } from '../config/dialects/index.ts';
import { hasError } from '../config/faults.ts';
import type { Revision } from './revision.ts';

/** A node's own file: what differs on its machine. A key with no value removes that key, and all below it. */
export class Overlay {
  readonly #own: Config;

  /** Throws a `ConfigError` if the file has lines that cannot be read. */
  constructor(own: Config) {
    if (hasError(own.problems)) throw new ConfigError(own.problems);
    this.#own = own;
  }

  get size(): number {
    return this.#own.entries().length;
  }

  layOver(revision: Revision): Config {
    const config = parse(revision);
    for (const [key, value] of this.#own.entries()) config.set(key, value);
    return config;
  }

  /** Problems with the file's own keys point into it. The lines of a revision's text would tell nobody anything. */
  locate(problems: readonly ConfigProblem[]): ConfigProblem[] {
    return problems.map(({ file: _file, line: _line, ...problem }) =>
      this.#own.get(problem.key) === undefined ? problem : { ...problem, ...this.#own.locate(problem.key) },
    );
  }

  /** Warns of each change that this node will not show. */
  findHiddenChanges(before: Revision, after: Revision): ConfigProblem[] {
    if (this.size === 0) return [];
    const [old, next] = [parse(before), parse(after)];
    const isHidden = ([key, value]: [string, string]): boolean =>
      next.get(key) !== old.get(key) && next.get(key, '') !== value;
    const reason = "The node's own file sets this key, so the change has no effect there.";
    const hidden = this.#own.entries().filter(isHidden);
    return this.locate(hidden.map(([key]) => ({ severity: 'warning', key, reason })));
  }
}

/** In the current form, so that the node's keys replace their old spellings too. */
function parse({ text }: Revision): Config {
  return inCurrentForm(Config.parse(text)).config;
}
