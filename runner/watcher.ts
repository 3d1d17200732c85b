import fs from 'node:fs';
import path from 'node:path';

/** An editor's save is often several events. */
const SETTLE_MS = 60;

/** Watches the files that the application imports. It watches their folders, since editors save by renaming. */
export class SourceWatcher {
  /** While set, any source file in those folders counts: the cure for a failed import may be a new file. */
  isWide = false;
  readonly #files = new Set<string>();
  readonly #folders = new Map<string, fs.FSWatcher>();
  #timer: NodeJS.Timeout | undefined;

  constructor(readonly onChange: (file: string) => void) {}

  add(file: string): void {
    this.#files.add(file);
    const folder = path.dirname(file);
    if (this.#folders.has(folder)) return;
    try {
      const watcher = fs.watch(folder, (_, name) => name && this.#notice(path.join(folder, name)));
      this.#folders.set(
        folder,
        watcher.on('error', () => this.#folders.delete(folder)),
      );
    } catch (error) {
      console.error(`Edits in ${folder} will not be noticed: ${(error as Error).message}`);
    }
  }

  close(): void {
    clearTimeout(this.#timer);
    for (const watcher of this.#folders.values()) watcher.close();
  }

  #notice(file: string): void {
    const couldBeImported = /^([^.][^.]*|[^.].*\.[cm]?[jt]sx?)$/.test(path.basename(file));
    if (!this.#files.has(file) && !(this.isWide && couldBeImported)) return;
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.onChange(file), SETTLE_MS);
  }
}
