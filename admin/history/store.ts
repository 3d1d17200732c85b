import fs from 'node:fs';
import path from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import { ConfigError, type ConfigFile, z } from '../../ctk/index.ts';
import type { Draft } from '../changes/draft.ts';
import { digestOf, formatBundle, parseBundle, relocate } from './bundle.ts';

const VERSION = 1;
const MAX_REVISIONS = 500;
const MAX_BYTES = 256 * 2 ** 20;
const PENDING = 'pending';

const revisionSchema = z.object({
  id: z.number().int().positive(),
  time: z.iso.datetime(),
  note: z.string(),
  /** `disk` is a state that the admin found, and did not make. */
  source: z.enum(['pages', 'api', 'disk', 'recovery']),
  /** The address that asked for it. */
  client: z.string().optional(),
  /** How many settings differ from the state before. */
  changes: z.number().optional(),
  digest: z.string(),
});

export type Revision = z.infer<typeof revisionSchema>;
export type RevisionDetails = Omit<Revision, 'id' | 'time' | 'digest'>;

/**
 * The revisions of one configuration: `ID.json` describes one, and `ID.json.gz` has its files. A revision is written as
 * `pending.json` before its save, and gets its name after. Only the holder of the apply lock may write.
 */
export class RevisionStore {
  readonly #folder: string;
  readonly #main: string;

  constructor({ stateFolder, file }: Pick<Draft, 'stateFolder' | 'file'>) {
    this.#folder = path.join(stateFolder, 'history');
    this.#main = file;
  }

  /** Newest first. */
  list(): Revision[] {
    return this.#ids().flatMap((id) => this.get(id) ?? []);
  }

  latest(): Revision | undefined {
    return this.get(this.#ids()[0] ?? 0);
  }

  get(id: number): Revision | undefined {
    return this.#read(id);
  }

  /** By its id as a URL has it. */
  named(name: string): Revision | undefined {
    return /^\d{1,15}$/.test(name) ? this.get(Number(name)) : undefined;
  }

  pending(): Revision | undefined {
    return this.#read(PENDING);
  }

  files({ id }: Revision): ConfigFile[] {
    const file = this.#filesPath(id);
    try {
      return relocate(parseBundle(gunzipSync(fs.readFileSync(file)).toString()), this.#main);
    } catch (error) {
      throw fault(file, `The files of revision ${id} cannot be read: ${(error as Error).message}`);
    }
  }

  /** Writes the next revision, as the pending one. */
  begin(files: readonly ConfigFile[], details: RevisionDetails): Revision {
    const id = (this.#ids()[0] ?? 0) + 1;
    const revision = { id, time: new Date().toISOString(), ...details, digest: digestOf(files) };
    fs.mkdirSync(this.#folder, { recursive: true, mode: 0o700 });
    this.#write(this.#filesPath(id), gzipSync(formatBundle(files)));
    this.#write(this.#path(PENDING), `${JSON.stringify({ version: VERSION, ...revision })}\n`);
    return revision;
  }

  commit({ id }: Revision): void {
    this.#rename(this.#path(PENDING), this.#path(id));
    this.#prune();
  }

  /** Its files stay until the next revision, which has the same id, replaces them. */
  abandon(): void {
    fs.rmSync(this.#path(PENDING), { force: true });
  }

  #ids(): number[] {
    const names = fs.existsSync(this.#folder) ? fs.readdirSync(this.#folder) : [];
    return names.flatMap((name) => (/^\d+\.json$/.test(name) ? Number.parseInt(name, 10) : [])).sort((a, b) => b - a);
  }

  /** A damaged revision counts as missing, so that it does not hide the others or stop an apply. */
  #read(name: number | typeof PENDING): Revision | undefined {
    const file = this.#path(name);
    let json: { version?: number } | null;
    try {
      json = JSON.parse(fs.readFileSync(file, 'utf8'));
    } catch (error) {
      const { code = '', message } = error as NodeJS.ErrnoException;
      if (error instanceof SyntaxError || ['ENOENT', 'ENOTDIR'].includes(code)) return undefined;
      throw fault(file, `The history cannot be read: ${message}.`);
    }
    if (Number(json?.version) > VERSION)
      throw fault(
        file,
        'The history was written by a newer version of CTK.',
        'use that version, or move the folder away.',
      );
    return revisionSchema.safeParse(json).data;
  }

  #prune(): void {
    let bytes = 0;
    for (const [index, id] of this.#ids().entries()) {
      bytes += fs.statSync(this.#filesPath(id), { throwIfNoEntry: false })?.size ?? 0;
      if (index < 2 || (index < MAX_REVISIONS && bytes <= MAX_BYTES)) continue;
      for (const file of [this.#filesPath(id), this.#path(id)]) fs.rmSync(file, { force: true });
    }
  }

  #write(file: string, content: string | Buffer): void {
    const staged = path.join(this.#folder, 'staged');
    fs.writeFileSync(staged, content, { mode: 0o600, flush: true });
    this.#rename(staged, file);
  }

  #rename(from: string, to: string): void {
    fs.renameSync(from, to);
    const folder = fs.openSync(this.#folder, 'r');
    try {
      fs.fsyncSync(folder);
    } finally {
      fs.closeSync(folder);
    }
  }

  #path(name: number | typeof PENDING): string {
    return path.join(this.#folder, `${name}.json`);
  }

  #filesPath(id: number): string {
    return `${this.#path(id)}.gz`;
  }
}

function fault(file: string, reason: string, fix?: string): ConfigError {
  return new ConfigError([{ severity: 'error', key: '', file, reason, fix }]);
}
