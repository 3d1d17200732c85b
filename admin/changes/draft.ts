import path from 'node:path';
import { Config, ConfigError, type ConfigProblem, HTTPError } from '../../ctk/index.ts';
import { checkConfig } from '../../server/index.ts';
import { type Change, changesSince, type Snapshot, takeSnapshot } from './difference.ts';
import { Identities } from './identities.ts';

/** The configuration with the edits that have not been saved. Everyone who is logged in shares it. */
export class Draft {
  readonly file: string;
  /** Holds the stored draft and the history. Whoever first writes there creates it, with mode 0700. */
  readonly stateFolder: string;
  readonly config: Config;
  identities: Identities;
  #saved: Snapshot;
  #savedConfig: Config;
  #checked: { revision: number; problems: Promise<ConfigProblem[]> } | undefined;
  #turn: Promise<unknown> = Promise.resolve();

  constructor(file: string) {
    this.file = path.resolve(file);
    this.stateFolder = `${this.file}.admin`;
    this.config = Config.load(this.file);
    this.identities = new Identities(this.config);
    this.#saved = takeSnapshot(this.config);
    this.#savedConfig = this.config.copy();
  }

  /** The files as last read or written. Do not edit it. */
  saved(): Config {
    return this.#savedConfig;
  }

  /** Makes the draft equal to `config`, for review. */
  replace(config: Config): void {
    for (const name of this.config.keys()) this.config.pop(name);
    for (const [key, value] of config.entries()) this.config.set(key, value);
  }

  changes(): Change[] {
    return changesSince(this.#saved, this.config);
  }

  /** What is wrong with the draft itself. Checks against this machine wait for the review, since they can be slow. */
  problems(): Promise<ConfigProblem[]> {
    const { revision } = this.config;
    if (this.#checked?.revision !== revision) {
      this.#checked = { revision, problems: checkConfig(this.config, { hostChecks: false }) };
    }
    return this.#checked.problems;
  }

  /** Takes up an edit made to the file by hand, unless that would lose edits made here. */
  followFile(): void {
    if (!this.config.hasChanged() && this.config.hasChangedOnDisk()) this.discard();
  }

  discard(): void {
    try {
      this.config.load(this.file);
    } catch (error) {
      throw error instanceof ConfigError ? new HTTPError(500, error.message) : error;
    }
    this.identities = new Identities(this.config);
    this.#saved = takeSnapshot(this.config);
    this.#savedConfig = this.config.copy();
  }

  /** Writes the draft. Returns a function that puts the files back and makes the edits unsaved again. */
  save(): () => void {
    const before = [this.#saved, this.#savedConfig] as const;
    const { undo } = this.config.save();
    this.#saved = takeSnapshot(this.config);
    this.#savedConfig = this.config.copy();
    return () => {
      undo();
      [this.#saved, this.#savedConfig] = before;
    };
  }

  /** Runs one thing at a time of those that touch the file or the engine. */
  inTurn<T>(task: () => T | Promise<T>): Promise<T> {
    const result = this.#turn.then(task);
    this.#turn = result.catch(() => {});
    return result;
  }
}
