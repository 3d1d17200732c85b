import type { Document } from './document.ts';
import { type ConfigFile, type FileContent, FileView } from './file-view.ts';
import { diskView } from './journal.ts';
import { configError } from './problem.ts';
import { type SaveReceipt, writeFiles } from './storage.ts';

/** The path of each include, with the files that were there. */
export type Listings = ReadonlyMap<string, readonly string[]>;

/** Set from a replacement of the files until it is saved. */
interface Replacement {
  /** The files of the configuration on disk, which need not be those of the documents. */
  stored: readonly ConfigFile[];
  /** Those of them that an include would read, but that the replacement lacks. */
  removed: readonly ConfigFile[];
  /** The listings once it is saved. */
  listings: Listings;
}

/** The documents of one configuration, and what the disk held when they were read or saved. */
export class FileSet {
  #listings: Listings;
  #replacement: Replacement | undefined;

  constructor(
    readonly main: Document,
    readonly included: readonly Document[] = [],
    listings: Listings = new Map(),
  ) {
    this.#listings = listings;
  }

  copy(copyDocument: (original: Document) => Document): FileSet {
    const copy = new FileSet(copyDocument(this.main), this.included.map(copyDocument), this.#listings);
    copy.#replacement = this.#replacement;
    return copy;
  }

  edited(): ConfigFile[] {
    return this.#documents().map((document) => ({
      path: document.file ?? '',
      bytes: (!document.hasChanged() && document.stored) || document.bytes(),
    }));
  }

  stored(): ConfigFile[] {
    if (this.#replacement) return [...this.#replacement.stored];
    return this.#documents().flatMap(({ file = '', stored }) => (stored ? { path: file, bytes: stored } : []));
  }

  hasChanged(): boolean {
    if (this.#replacement && (this.#replacement.removed.length > 0 || this.included.some(({ stored }) => !stored)))
      return true;
    return this.#documents().some((document) => document.hasChanged());
  }

  /** The path of a file that has changed, or of an include that has gained or lost one. */
  editedElsewhere(): string | undefined {
    const disk = diskView(this.main.file);
    const expected = [...this.#documents().map(storedContent), ...(this.#replacement?.stored ?? [])];
    const edited = expected.find((content) => content.path && disk.differs(content));
    const differs = ([target, files]: [string, readonly string[]]): boolean =>
      disk.listingOf(target).join('\n') !== files.join('\n');
    return edited?.path ?? [...this.#listings].find(differs)?.[0];
  }

  /** Makes these documents unsaved edits of the files that `previous` was read from. */
  succeed(previous: FileSet): void {
    const disk = diskView(this.main.file);
    const stored = new Map(previous.stored().map((file) => [file.path, file]));
    const known = new FileView([...stored.values()], { hidesDisk: true });
    for (const document of this.#documents()) {
      const { file = '' } = document;
      const source = [known, disk].find((view) => view.exists(file));
      rebase(document, source?.read(file));
      // Not part of the configuration so far, but about to be overwritten.
      if (source === disk && document.stored && document.hasChanged())
        stored.set(file, { path: file, bytes: document.stored });
    }
    const onDisk = new Map([...this.#listings.keys()].map((target) => [target, disk.listingOf(target)]));
    const wanted = new Set([...this.#listings.values()].flat());
    const unwanted = new Set([...onDisk.values()].flat().filter((file) => !wanted.has(file)));
    this.#replacement = {
      stored: [...stored.values()],
      removed: previous.stored().filter(({ path }) => unwanted.has(path)),
      listings: this.#listings,
    };
    this.#listings = new Map([...onDisk, ...previous.#listings]);
  }

  save(main: string): SaveReceipt {
    refuseIfEdited(this.editedElsewhere());
    const documents = this.#documents().filter((document) => document.hasChanged() || !document.stored);
    const [listings, replacement] = [this.#listings, this.#replacement];
    const removed = replacement?.removed ?? [];
    const before = [...documents.map(storedContent), ...removed];
    const after = before.map(({ path }, index) => ({ path, bytes: documents[index]?.bytes() }));
    const store = (contents: readonly FileContent[]): void => {
      writeFiles(main, contents);
      for (const [index, document] of documents.entries()) document.stored = contents[index]?.bytes;
    };

    store(after);
    [this.#listings, this.#replacement] = [replacement?.listings ?? listings, undefined];
    const undo = (): void => {
      const disk = diskView(main);
      refuseIfEdited(after.find((content) => disk.differs(content))?.path);
      store(before);
      [this.#listings, this.#replacement] = [listings, replacement];
    };
    return { files: before.map(({ path }) => path), undo };
  }

  #documents(): Document[] {
    return [this.main, ...this.included];
  }
}

function storedContent({ file = '', stored }: Document): FileContent {
  return { path: file, bytes: stored };
}

function rebase(document: Document, stored: Buffer | undefined): void {
  document.stored = stored;
  document.touch();
}

function refuseIfEdited(file: string | undefined): void {
  if (!file) return;
  const reason = 'The file was changed by something else after it was read.';
  throw configError({ file, reason, fix: 'load it again, and repeat your edits.' });
}
