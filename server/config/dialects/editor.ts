import type { Config, ConfigProblem } from '../../../ctk/config/index.ts';

const FIX = 'run ctk-server upgrade, or convert the file in the admin.';

/** Rewrites old forms, and keeps one warning for each kind that it met. Where old and new both exist, new wins. */
export class Editor {
  readonly #original: Config;
  #config: Config;
  readonly #isInPlace: boolean;
  readonly #warnings = new Map<string, { first: ConfigProblem; count: number }>();

  /** Unless `inPlace`, the first edit makes a copy, so a file in the current form costs none. */
  constructor(config: Config, { inPlace }: { inPlace: boolean }) {
    this.#original = this.#config = config;
    this.#isInPlace = inPlace;
  }

  /** For reading. Ask again after an edit. */
  get config(): Config {
    return this.#config;
  }

  get warnings(): ConfigProblem[] {
    return [...this.#warnings.values()].map(({ first, count }) =>
      count > 1 ? { ...first, reason: `${first.reason} This occurs ${count} times.` } : first,
    );
  }

  /** The full keys of a key's children. */
  children(key: string): string[] {
    return this.#config.keys(key).map((name) => `${key}!${name}`);
  }

  /** Says that `key` is in an old form, and returns the tree to edit. */
  found(key: string, reason: string): Config {
    const warning = this.#warnings.get(reason) ?? {
      first: { severity: 'warning', ...this.#config.locate(key), key, reason, fix: FIX },
      count: 0,
    };
    warning.count++;
    this.#warnings.set(reason, warning);
    if (!this.#isInPlace && this.#config === this.#original) this.#config = this.#original.copy();
    return this.#config;
  }

  /** Gives a key below `parent` its current name. */
  rename(parent: string, old: string, current: string): void {
    const [from, to] = [`${parent}!${old}`, `${parent}!${current}`];
    if (!this.#config.has(from)) return;
    const config = this.found(from, `"${old}" is an old name for "${current}".`);
    if (config.has(to)) config.pop(from);
    else config.rename(from, to);
  }

  drop(key: string, reason: string): void {
    if (this.#config.has(key)) this.found(key, reason).pop(key);
  }
}

export function lastPart(key: string): string {
  return key.slice(key.lastIndexOf('!') + 1);
}

export function isNumbered(key: string): boolean {
  return /^\d+$/.test(lastPart(key));
}

export function setUnlessSet(config: Config, key: string, value: string | number): void {
  if (!config.get(key)) config.set(key, value);
}

/** Moves what is below `from` to below `to`, where it is not already set. */
export function merge(config: Config, from: string, to: string): void {
  if (!config.has(from)) return;
  if (!config.has(to)) {
    config.rename(from, to);
    return;
  }
  for (const name of config.keys(from)) merge(config, `${from}!${name}`, `${to}!${name}`);
  const value = config.pop(from);
  if (value) setUnlessSet(config, to, value);
}
