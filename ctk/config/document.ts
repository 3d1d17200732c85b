import { BOM, type DecodedFile, decode, encode, type RawLine } from './encoding.ts';
import { type Assignment, formatAssignment, isWithin } from './syntax.ts';

export interface Line extends RawLine {
  /** Present on a line that sets a key of the tree. */
  assignment?: Assignment;
  /** In a copy, the number of the original's line that this one stands for. */
  sourceNumber?: number;
}

/** The lines of one file, exactly as written. */
export class Document {
  /** What the file held when last read or written; undefined if there was no file. */
  stored: Buffer | undefined;
  readonly #content: DecodedFile & { lines: Line[] };
  #isTouched = false;
  #bytes: Buffer | undefined;
  #lineNumbers: Map<Line, number> | undefined;

  constructor(
    readonly file: string | undefined,
    source?: string | Uint8Array,
  ) {
    this.stored = source === undefined ? undefined : Buffer.from(source);
    this.#content = decode(source ?? '');
  }

  get lines(): readonly Line[] {
    return this.#content.lines;
  }

  text(): string {
    return (this.#content.hasBom ? BOM : '') + this.lines.map((line) => line.text + line.end).join('');
  }

  bytes(): Buffer {
    this.#bytes ??= encode(this.#content);
    return Buffer.from(this.#bytes);
  }

  hasChanged(): boolean {
    return this.#isTouched && !this.bytes().equals(this.stored ?? Buffer.alloc(0));
  }

  /** Its lines keep their numbers, whatever is inserted or removed around them. */
  copy(): Document {
    const copy = new Document(this.file);
    const lines = this.lines.map((line, index) => ({ sourceNumber: index + 1, ...line }));
    Object.assign(copy.#content, this.#content, { lines });
    copy.stored = this.stored;
    copy.#isTouched = this.#isTouched;
    return copy;
  }

  lineNumber(line: Line): number | undefined {
    if (line.sourceNumber) return line.sourceNumber;
    this.#lineNumbers ??= new Map(this.lines.map((each, index) => [each, index + 1]));
    return this.#lineNumbers.get(line);
  }

  /** The index of the last line that sets `prefix` or a key below it, or -1. */
  lastIndexWithin(prefix: string): number {
    return this.lines.findLastIndex(({ assignment }) => assignment && isWithin(assignment.key, prefix));
  }

  rewrite(line: Line, change: Partial<Assignment>): void {
    if (!line.assignment) return;
    const assignment = { ...line.assignment, ...change };
    // `key =` gains its space along with a value, and a key that holds `=` needs the full separator.
    const gainsValue = assignment.separator === ' =' && Boolean(change.value);
    if (gainsValue || assignment.key.includes('!request!')) assignment.separator = ' = ';
    line.assignment = assignment;
    line.text = formatAssignment(assignment);
    if (line.encoding === 'utf8') line.encoding = this.#content.encoding;
    this.touch();
  }

  insert(index: number, key: string, value: string): Line {
    const { lines, encoding } = this.#content;
    const assignment = { indent: '', key, separator: ' = ', value, trailing: '' };
    const previous = lines[index - 1];
    const end = previous?.end || lines[0]?.end || '\n';
    const line: Line = {
      text: formatAssignment(assignment),
      end,
      encoding,
      assignment,
      sourceNumber: previous?.sourceNumber,
    };
    // A file without a final line break stays that way.
    if (previous && !previous.end) [previous.end, line.end] = [end, ''];
    lines.splice(index, 0, line);
    this.#linesMoved();
    return line;
  }

  remove(unwanted: ReadonlySet<Line>): void {
    const lacksFinalBreak = this.lines.at(-1)?.end === '';
    this.#content.lines = this.lines.filter((line) => !unwanted.has(line));
    const last = this.lines.at(-1);
    if (lacksFinalBreak && last?.text) last.end = '';
    this.#linesMoved();
  }

  /** Only a document that has been touched compares itself with `stored`. */
  touch(): void {
    this.#isTouched = true;
    this.#bytes = undefined;
  }

  #linesMoved(): void {
    this.touch();
    this.#lineNumbers = undefined;
  }
}
