import { types as builtInTypes } from 'mime-types';

export interface MimeEntry {
  readonly type: string;
  readonly extensions: readonly string[];
  readonly maxAge: number | undefined;
}

/** Not a type that a browser would guess at or run. */
const UNKNOWN_TYPE = 'application/octet-stream';

/** The configuration's file types, over the built-in table. */
export class MimeTypes {
  readonly #byExtension = new Map<string, string>();
  readonly #maxAges = new Map<string, number | undefined>();

  constructor(entries: readonly MimeEntry[]) {
    // The first type to claim an extension keeps it.
    for (const { type, extensions, maxAge } of entries.toReversed()) {
      for (const extension of extensions) this.#byExtension.set(extension, type);
      this.#maxAges.set(type, maxAge);
    }
  }

  /** The type of the rightmost extension that is known. */
  typeOf(path: string): string {
    const [, ...extensions] = path.slice(path.lastIndexOf('/') + 1).split('.');
    for (const extension of extensions.reverse()) {
      const type = this.#byExtension.get(extension) ?? builtInTypes[extension.toLowerCase()];
      if (type) return type;
    }
    return UNKNOWN_TYPE;
  }

  maxAgeOf(type: string): number | undefined {
    return this.#maxAges.get(type);
  }
}
