// Server-side includes. Pages are held with one character for each byte, so that their encoding does not matter.
import fs from 'node:fs/promises';
import path from 'node:path';
import type { Request } from '../pipeline/request.ts';
import { describeError } from '../system-error.ts';
import { fsPath, textFromWire } from '../text/bytes.ts';
import { formatListingTime } from '../text/dates.ts';
import { isWithin } from '../text/url.ts';

const MAX_DEPTH = 16;
const MAX_DIRECTIVES = 2000;
const MAX_BYTES = 8 * 1024 * 1024;
const MAX_MISTAKES_LOGGED = 5;

const OPENING = '<!--#';
const CLOSING = '-->';
const DIRECTIVE = /^\s*(include|fsize|flastmod)\s+(file|virtual)\s*=\s*(["'])([^\0]+?)\3\s*$/i;
const MAX_DIRECTIVE_LENGTH = 4096;

/** The page cannot be put together. The message is for the error log. */
export class IncludeError extends Error {}

/** Puts one requested page together, within limits that count every file that it includes. */
export class PageAssembly {
  readonly #request: Request;
  #bytesRead = 0;
  #directives = 0;
  #mistakes = 0;

  constructor(request: Request) {
    this.#request = request;
  }

  async run(): Promise<Buffer> {
    return Buffer.from(await this.#expand(this.#request.file, 0), 'latin1');
  }

  async #expand(file: string, depth: number): Promise<string> {
    if (depth > MAX_DEPTH) throw new IncludeError(`includes nest more than ${MAX_DEPTH} deep at ${file}`);
    const text = await this.#read(file);
    let output = '';
    let at = 0;
    for (let start = text.indexOf(OPENING); start >= 0; start = text.indexOf(OPENING, at)) {
      const end = text.indexOf(CLOSING, start);
      if (end < 0) throw new IncludeError(`a directive in ${file} has no ${CLOSING}`);
      output += text.slice(at, start) + (await this.#obey(text.slice(start + OPENING.length, end), depth));
      at = end + CLOSING.length;
    }
    return output + text.slice(at);
  }

  async #read(file: string): Promise<string> {
    const stats = await fs.stat(fsPath(file));
    if (!stats.isFile()) throw new IncludeError(`${file} is not a regular file`);
    this.#bytesRead += stats.size;
    if (this.#bytesRead > MAX_BYTES) throw new IncludeError(`it is larger than ${MAX_BYTES / 2 ** 20} MB`);
    return fs.readFile(fsPath(file), 'latin1');
  }

  async #obey(directive: string, depth: number): Promise<string> {
    if (++this.#directives > MAX_DIRECTIVES) throw new IncludeError(`it has more than ${MAX_DIRECTIVES} directives`);
    const parts = directive.length <= MAX_DIRECTIVE_LENGTH ? DIRECTIVE.exec(directive) : null;
    if (!parts) return this.#passOver(directive, 'is not supported');
    const [, command = '', attribute = '', , value = ''] = parts;
    const file = this.#locate(attribute.toLowerCase(), textFromWire(value));
    if (file === undefined) return this.#passOver(directive, 'leads out of the document root');
    try {
      if (/^include$/i.test(command)) return await this.#expand(file, depth + 1);
      const { size, mtime } = await fs.stat(fsPath(file));
      return /^fsize$/i.test(command) ? String(size) : formatListingTime(mtime);
    } catch (error) {
      throw error instanceof IncludeError ? error : new IncludeError(`cannot read ${file}: ${describeError(error)}`);
    }
  }

  /** Undefined outside the root. A virtual path is read as a URL's: the rule's root stands for its directory alone. */
  #locate(attribute: string, value: string): string | undefined {
    const { file, root, siteRoot, path: wholePath, localPath } = this.#request;
    const inside = (top: string, directory: string, name: string): string | undefined => {
      const found = path.join(`${directory}/`, name);
      return isWithin(found, top) ? found : undefined;
    };
    if (attribute === 'file') return inside(root, path.dirname(file), value);
    const claimed = wholePath.slice(0, wholePath.length - localPath.length);
    const url = value.startsWith('/') ? value : `/${value}`;
    return isWithin(url, claimed) ? inside(root, root, url.slice(claimed.length)) : inside(siteRoot, siteRoot, url);
  }

  #passOver(directive: string, reason: string): string {
    const shown = textFromWire(directive.slice(0, 100).trim());
    if (++this.#mistakes <= MAX_MISTAKES_LOGGED) this.#request.logError(`The directive #${shown} ${reason}.`);
    return '';
  }
}
