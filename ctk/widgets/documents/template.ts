import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { type Content, Html } from '../html.ts';
import { Widget } from '../widget.ts';

/** A template is trusted markup, like source code: never take it, or its file name, from a user. */
export type TemplateSource = { filename: string | URL; content?: never } | { content: string; filename?: never };

type Slots = Readonly<Record<string, Content>>;

/** The slots in order, and the markup before, between and after them. */
interface Parsed {
  markup: string[];
  slots: string[];
}

const files = new Map<string, { version: string; parsed: Parsed }>();

function parse(text: string): Parsed {
  // A doubled sign marks text that only looks like a slot.
  const pieces = text.split(/(?<!%)%\((\w+)\)s/);
  return {
    markup: pieces.filter((_, at) => at % 2 === 0).map((piece) => piece.replace(/%(%\(\w+\)s)/g, '$1')),
    slots: pieces.filter((_, at) => at % 2 === 1),
  };
}

function parseFile(file: string): Parsed {
  try {
    const { mtimeMs, size } = fs.statSync(file);
    const version = `${mtimeMs} ${size}`;
    const cached = files.get(file);
    if (cached?.version === version) return cached.parsed;
    const parsed = parse(fs.readFileSync(file, 'utf8').replace(/^\uFEFF/, ''));
    files.set(file, { version, parsed });
    return parsed;
  } catch (cause) {
    files.delete(file);
    throw new Error(`The template ${file} cannot be read: ${(cause as Error).message}`, { cause });
  }
}

/**
 * Markup with `%(name)s` slots. A value is escaped unless it is a widget or `html`, and is never searched for slots.
 *
 * @example new Template({ content: '<h1>%(title)s</h1>' }).set('title', user.name)
 */
export class Template extends Widget {
  readonly #source: string | Parsed;
  readonly #values: Map<string, Content>;

  constructor({ filename, content }: TemplateSource, values: Slots = {}) {
    super();
    if (filename !== undefined && content === undefined) {
      this.#source = filename instanceof URL ? fileURLToPath(filename) : path.resolve(filename);
    } else if (content !== undefined && filename === undefined) {
      this.#source = parse(content);
    } else {
      throw new TypeError('A Template takes either a filename or its content, as in { filename: "card.html" }.');
    }
    this.#values = new Map(Object.entries(values));
  }

  /** The names of the slots, each once. */
  get slots(): string[] {
    return [...new Set(this.#parsed().slots)];
  }

  set(slot: string, value: Content): this {
    this.#values.set(slot, value);
    return this;
  }

  /** The markup with these values too. The template does not change, so requests can share it. */
  fill(values: Slots = {}): Html {
    const { markup, slots } = this.#parsed();
    const given = new Map([...this.#values, ...Object.entries(values)]);
    const missing = [...new Set(slots)].filter((slot) => !given.has(slot));
    if (missing.length > 0) {
      const name = typeof this.#source === 'string' ? `The template ${this.#source}` : 'The template';
      const wanted = missing.map((slot) => `%(${slot})s`).join(', ');
      throw new Error(`${name} has no value for ${wanted}. It was given: ${[...given.keys()].join(', ') || 'none'}.`);
    }
    const contents = slots.map((slot) => given.get(slot));
    return new Html(markup, contents);
  }

  override render(): Html {
    return this.wrapIfNeeded(this.fill());
  }

  #parsed(): Parsed {
    return typeof this.#source === 'string' ? parseFile(this.#source) : this.#source;
  }
}
