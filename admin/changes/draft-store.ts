// Each admin writes its draft under a name of its own, so that no two can overwrite each other's. One that starts
// takes over a draft whose admin has ended, by renaming it.
import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { formatDraft, parseDraft, type StoredDraft, UnreadableDraft } from './draft-format.ts';

/** `draft-PID-START-RANDOM`, where START tells the process from a later one with its id. */
const NAME = /^draft-([1-9]\d*)-(\d+)-[\da-f]+$/;
const UNFINISHED = '.part';
const SET_ASIDE = /^draft-.*\.(damaged|newer)$/;

/** The names of this process's open stores. */
const openNames = new Set<string>();

/** What else lies in the folder. */
export interface OtherDrafts {
  /** The process ids of other running admins that have a draft. */
  running: number[];
  /** The paths of drafts whose admin has ended. */
  waiting: string[];
  setAside: { file: string; fault: 'damaged' | 'newer' }[];
}

export class DraftStore {
  /** Why the draft is not stored, if it is not. */
  failure: string | undefined;
  readonly #name = `draft-${process.pid}-${startOf(process.pid) ?? 0}-${randomBytes(4).toString('hex')}`;
  readonly #file: string;
  /** Drafts that were read, but could not be renamed. */
  readonly #unclaimed = new Map<string, 'taken' | 'damaged' | 'newer'>();

  constructor(readonly folder: string) {
    this.#file = path.join(folder, this.#name);
    openNames.add(this.#name);
  }

  /** Leaves the stored draft to the next admin. */
  close(): void {
    openNames.delete(this.#name);
  }

  /** Takes over the latest draft that can be read among those whose admin has ended. */
  claim(): StoredDraft | undefined {
    for (const name of this.#names()) {
      const owner = name.slice(0, -UNFINISHED.length);
      if (name.endsWith(UNFINISHED) && NAME.test(owner) && !isOpen(owner))
        this.#attempt(() => fs.rmSync(path.join(this.folder, name), { force: true }));
    }
    const age = (file: string): number => fs.statSync(file, { throwIfNoEntry: false })?.mtimeMs ?? 0;
    for (const file of this.others().waiting.sort((a, b) => age(b) - age(a))) {
      try {
        const draft = parseDraft(fs.readFileSync(file), path.dirname(this.folder));
        if (this.#attempt(() => fs.renameSync(file, this.#file))) return draft;
        // If it is gone, an admin that started at the same moment has it.
        if (!fs.existsSync(file)) continue;
        this.#unclaimed.set(file, 'taken');
        return draft;
      } catch (error) {
        if (!(error instanceof UnreadableDraft)) continue;
        if (!this.#attempt(() => fs.renameSync(file, `${file}.${error.fault}`))) this.#unclaimed.set(file, error.fault);
      }
    }
    return undefined;
  }

  /** Replaces the stored draft in one step, or removes it. */
  write(draft: StoredDraft | undefined): void {
    const unfinished = this.#file + UNFINISHED;
    this.#attempt(() => {
      if (draft) {
        fs.mkdirSync(this.folder, { recursive: true, mode: 0o700 });
        fs.writeFileSync(unfinished, formatDraft(draft, path.dirname(this.folder)), { mode: 0o600, flush: true });
        fs.renameSync(unfinished, this.#file);
      } else if (fs.existsSync(this.#file)) fs.rmSync(this.#file);
      for (const [file, state] of this.#unclaimed) if (state === 'taken') fs.rmSync(file, { force: true });
    });
  }

  others(): OtherDrafts {
    const others: OtherDrafts = { running: [], waiting: [], setAside: [] };
    for (const name of this.#names()) {
      const file = path.join(this.folder, name);
      const state = SET_ASIDE.exec(name)?.[1] ?? this.#unclaimed.get(file);
      if (state === 'damaged' || state === 'newer') others.setAside.push({ file, fault: state });
      else if (state || name === this.#name || !NAME.test(name)) continue;
      else if (isOpen(name)) others.running.push(Number(NAME.exec(name)?.[1]));
      else others.waiting.push(file);
    }
    return others;
  }

  #names(): string[] {
    try {
      return fs.readdirSync(this.folder);
    } catch {
      return [];
    }
  }

  #attempt(step: () => void): boolean {
    try {
      step();
      this.failure = undefined;
    } catch (error) {
      // As in "EACCES: permission denied, open '/path'".
      this.failure = (error as Error).message.replace(/^\w+: ([^,]*),.*/s, '$1');
    }
    return this.failure === undefined;
  }
}

/** Whether the admin that owns this name is running. */
function isOpen(name: string): boolean {
  const [, pid, start] = NAME.exec(name) ?? [];
  if (Number(pid) === process.pid) return openNames.has(name);
  if (start !== '0') return startOf(Number(pid)) === start;
  try {
    return process.kill(Number(pid), 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EPERM';
  }
}

/** When a running process started, on a system that has /proc. */
export function startOf(pid: number): string | undefined {
  try {
    const stat = fs.readFileSync(`/proc/${pid}/stat`, 'utf8');
    const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
    return fields[0] === 'Z' ? undefined : fields[19];
  } catch {
    return undefined;
  }
}
