/** The fields of a posted form. As in CTK, an empty value counts as missing. */
export class Post {
  readonly #fields = new Map<string, string[]>();
  readonly #former: [string, string[]][] = [];

  constructor(fields: Iterable<readonly [string, string]> = []) {
    for (const [name, value] of fields) {
      const values = this.#fields.get(name);
      if (values) values.push(value);
      else this.#fields.set(name, [value]);
    }
  }

  /** The first value that is not empty. */
  get(name: string): string | undefined;
  get<T>(name: string, fallback: T): string | T;
  get(name: string, fallback?: unknown): unknown {
    return this.#fields.get(name)?.find(Boolean) ?? fallback;
  }

  /** CTK's name for `get`. */
  getVal(name: string): string | undefined;
  getVal<T>(name: string, fallback: T): string | T;
  getVal(name: string, fallback?: unknown): unknown {
    return this.get(name, fallback);
  }

  getAll(name: string): string[] {
    return this.#fields.get(name)?.filter(Boolean) ?? [];
  }

  /** Whether the field was sent, even empty. */
  has(name: string): boolean {
    return this.#fields.has(name);
  }

  keys(): string[] {
    return [...this.#fields.keys()];
  }

  /** The fields as URL-encoded text, without the toolkit's own. */
  getRaw(): string {
    const pairs = [...this.#fields].flatMap(([name, values]) => values.map((value): [string, string] => [name, value]));
    return new URLSearchParams(pairs).toString();
  }

  set(name: string, value: string | readonly string[]): void {
    this.#retire(name);
    this.#fields.set(name, [value].flat());
  }

  /** Removes a field and returns its value. */
  pop(name: string): string | undefined;
  pop<T>(name: string, fallback: T): string | T;
  pop(name: string, fallback?: unknown): unknown {
    const value = this.get(name, fallback);
    this.#retire(name);
    this.#fields.delete(name);
    return value;
  }

  /** @internal Every value that a field has had, so that a ticket can leave them all out. */
  history(): [string, string[]][] {
    return [...this.#fields, ...this.#former];
  }

  #retire(name: string): void {
    const values = this.#fields.get(name);
    if (values) this.#former.push([name, values]);
  }
}

/** The fields in a parsed body: a form's, or the plain values and lists at the top of a JSON object. */
export function fieldsOf(body: unknown): Iterable<readonly [string, string]> {
  if (body instanceof URLSearchParams) return body;
  if (typeof body !== 'object' || body === null || Array.isArray(body)) return [];
  return Object.entries(body).flatMap(([name, value]) =>
    [value]
      .flat()
      .filter((item) => typeof item !== 'object')
      .map((item) => [name, String(typeof item === 'boolean' ? Number(item) : item)] as const),
  );
}
