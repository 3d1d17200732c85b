// The manual as it lies in the package.
import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { type Markdown, parseMarkdown } from './markdown.ts';

const DOCS = path.join(path.dirname(createRequire(import.meta.url).resolve('#package.json')), 'docs');

const IMAGE_TYPES = new Map([
  ['.png', 'image/png'],
  ['.jpg', 'image/jpeg'],
  ['.jpeg', 'image/jpeg'],
  ['.gif', 'image/gif'],
  ['.webp', 'image/webp'],
  ['.svg', 'image/svg+xml'],
]);

export interface ManualPage extends Markdown {
  /** Its path in the manual, without `.md`. */
  name: string;
}

/** Only what was found in its folder can be asked for, so no name leads outside it. */
export class Manual {
  readonly #folder: string;
  readonly #files: ReadonlySet<string>;
  readonly #pages = new Map<string, ManualPage>();

  constructor(folder: string) {
    this.#folder = folder;
    this.#files = new Set(filesBelow(folder, '').sort());
  }

  names(): string[] {
    return [...this.#files].filter((file) => file.endsWith('.md')).map((file) => file.slice(0, -'.md'.length));
  }

  /** The name of the page that a path stands for. A folder stands for its README. */
  find(wanted: string): string | undefined {
    const stem = wanted.replace(/\.md$|\/$/, '');
    return [stem, `${stem}/README`].find((name) => this.#files.has(`${name}.md`));
  }

  page(wanted: string): ManualPage | undefined {
    const name = this.find(wanted);
    if (name && !this.#pages.has(name)) {
      const markdown = parseMarkdown(fs.readFileSync(path.join(this.#folder, `${name}.md`), 'utf8'));
      this.#pages.set(name, { ...markdown, title: markdown.title || name, name });
    }
    return this.#pages.get(name ?? '');
  }

  hasImage(file: string): boolean {
    return this.#files.has(file) && IMAGE_TYPES.has(path.extname(file));
  }

  image(file: string): { type: string; bytes: Buffer } | undefined {
    const type = this.hasImage(file) && IMAGE_TYPES.get(path.extname(file));
    return type ? { type, bytes: fs.readFileSync(path.join(this.#folder, file)) } : undefined;
  }
}

/** Symbolic links are left out. */
function filesBelow(root: string, folder: string): string[] {
  return fs.readdirSync(path.join(root, folder), { withFileTypes: true }).flatMap((entry) => {
    const name = path.posix.join(folder, entry.name);
    if (entry.isDirectory()) return filesBelow(root, name);
    return entry.isFile() ? name : [];
  });
}

let bundled: Manual | undefined;

export function bundledManual(): Manual {
  bundled ??= new Manual(DOCS);
  return bundled;
}

export function helpHref(name: string, anchor = ''): string {
  return `/help/${name.split('/').map(encodeURIComponent).join('/')}${anchor && `#${anchor}`}`;
}
