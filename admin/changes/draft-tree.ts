import type { Config, ConfigNode } from '../../ctk/index.ts';

export function childKey(key: string, name: string): string {
  return key ? `${key}!${name}` : name;
}

/** Whether `key` is `prefix` or lies below it. Every key lies below the empty one. */
export function isWithin(key: string, prefix: string): boolean {
  return prefix === '' || `${key}!`.startsWith(`${prefix}!`);
}

const NO_CHILDREN: ReadonlyMap<string, Settings> = new Map();

/** A key's value and everything below it, without its lines. It never changes, and does not know its own name. */
export class Settings {
  static readonly NONE = new Settings(undefined, []);
  readonly children: ReadonlyMap<string, Settings>;
  #digest: string | undefined;

  constructor(
    readonly value: string | undefined,
    children: readonly (readonly [name: string, child: Settings])[],
  ) {
    this.children = children.length > 0 ? new Map(children.filter(([, child]) => !child.isEmpty)) : NO_CHILDREN;
  }

  get isEmpty(): boolean {
    return this.value === undefined && this.children.size === 0;
  }

  /** The same for two trees only if they hold the same settings. */
  get digest(): string {
    if (this.#digest === undefined) {
      const parts = [...this.children.keys()].sort().map((name) => `${name}\n${this.children.get(name)?.digest}`);
      this.#digest = `${this.value ?? ''}\n${parts.join('')}\n`;
    }
    return this.#digest;
  }

  equals(other: Settings): boolean {
    return this === other || this.digest === other.digest;
  }

  at(key: string): Settings {
    const names = key ? key.split('!') : [];
    return names.reduce<Settings>((parent, name) => parent.children.get(name) ?? Settings.NONE, this);
  }

  get(key: string): string | undefined {
    return this.at(key).value;
  }

  /** A tree like this one, with `replacement` at `key`. */
  with(key: string, replacement: Settings): Settings {
    if (!key) return replacement;
    const [name = '', ...rest] = key.split('!');
    const child = this.at(name).with(rest.join('!'), replacement);
    return new Settings(this.value, [...new Map(this.children).set(name, child)]);
  }

  /** Every value, by its key below this one. */
  entries(key = ''): [key: string, value: string][] {
    const below = [...this.children].flatMap(([name, child]) => child.entries(childKey(key, name)));
    return this.value === undefined ? below : [[key, this.value], ...below];
  }
}

export function namesIn(...trees: readonly Settings[]): string[] {
  return [...new Set(trees.flatMap(({ children }) => [...children.keys()]))];
}

const known = new WeakMap<Config, { revision: number; settings: Settings }>();

export function settingsOf(config: Config): Settings {
  const cached = known.get(config);
  if (cached?.revision === config.revision) return cached.settings;
  const settings = read(config.root).with('tmp', Settings.NONE);
  known.set(config, { revision: config.revision, settings });
  return settings;
}

/** A line with no value sets nothing. */
function read({ value, children }: ConfigNode): Settings {
  return new Settings(
    value || undefined,
    [...children].map(([name, child]) => [name, read(child)]),
  );
}
