import { type Config, ValidationError } from '../../../ctk/index.ts';
import { keyOf } from '../../forms/schema.ts';
import type { Keys } from './keys.ts';

/** Refuses the form, at one of its fields or, with `''`, as a whole. */
export function refuse(field: string, message: string): never {
  throw new ValidationError({ [field]: message });
}

/** A wizard's work, tried on a copy of the draft. Nothing else changes until it is carried out. */
export class Plan {
  /** The copy, with the edits so far. Change it through `edit`. */
  readonly config: Config;
  readonly #edits: ((config: Config) => unknown)[] = [];
  readonly #creations: (() => unknown)[] = [];

  constructor(
    original: Config,
    readonly file: string,
    /** Whether other machines will serve it, whose disks a wizard can neither read nor write. */
    readonly isForFleet = false,
  ) {
    this.config = original.copy();
  }

  /** The key of a setting of the server, as this file spells it. */
  serverKey(name: string): string {
    return keyOf(this.config, 'server', name);
  }

  /** `change` runs on the copy now, and on the draft later. */
  edit(change: (config: Config) => unknown): void {
    change(this.config);
    this.#edits.push(change);
  }

  set(prefix: string, keys: Keys): void {
    this.edit((config) => {
      for (const [name, value] of Object.entries(keys)) {
        if (value !== undefined) config.set(name ? `${prefix}!${name}` : prefix, value);
      }
    });
  }

  /** `make` must not touch a file that is there, so that a discarded draft has changed nothing that is live. */
  create(make: () => unknown): void {
    this.#creations.push(make);
  }

  async createFiles(): Promise<void> {
    for (const make of this.#creations) await make();
  }

  applyTo(config: Config): void {
    for (const change of this.#edits) change(config);
  }
}
