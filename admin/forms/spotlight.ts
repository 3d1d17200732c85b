import { isWithin, parentOf } from './schema.ts';

/** Picks the one field of a page that a link asks for, or else the nearest. */
export class Spotlight {
  readonly #wanted: string;
  readonly #offered: string[] = [];
  #chosen: string | undefined;

  constructor(wanted = '') {
    this.#wanted = wanted.toLowerCase();
  }

  /** Whether the wanted key lies at or below this one, which must then be unfolded. */
  isAimedWithin(key: string): boolean {
    return isWithin(this.#wanted, key.toLowerCase());
  }

  /** Enters a field. Call the result while rendering, when all have been entered, to learn whether it is the one. */
  offer(key: string): () => boolean {
    const own = key.toLowerCase();
    this.#offered.push(own);
    return () => {
      this.#chosen ??= this.#choose();
      return this.#chosen === own;
    };
  }

  #choose(): string {
    for (let key = this.#wanted; key; key = parentOf(key)) {
      const found = this.#offered.includes(key) ? key : this.#offered.find((each) => isWithin(each, key));
      if (found) return found;
    }
    return '';
  }
}
