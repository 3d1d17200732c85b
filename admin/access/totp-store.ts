// The second factor's file. It is read at each use, so that every admin of a configuration sees a change at once.
import fs from 'node:fs';
import path from 'node:path';
import { z } from '../../ctk/index.ts';
import { readRegularFile, rewriteFile } from '../passwords/disk.ts';

const VERSION = 1;

/** Base32, of at least the 128 bits that RFC 4226 asks for. */
export const TOTP_KEY = /^[A-Z2-7]{26,128}$/;

const format = z.strictObject({
  version: z.literal(VERSION),
  /** Null while the key comes from elsewhere. */
  key: z.string().regex(TOTP_KEY).nullable(),
  /** The time step of the last code that was accepted. */
  lastStep: z.number().int().min(0),
});

export type TotpState = Omit<z.output<typeof format>, 'version'>;

export class TotpStoreError extends Error {}

export class TotpStore {
  readonly path: string;

  constructor(configFile: string) {
    // By the real path, or an admin that was given a link to the file would ask for no code.
    const real = fs.existsSync(configFile) ? fs.realpathSync(configFile) : path.resolve(configFile);
    this.path = path.join(`${real}.admin`, 'totp.json');
  }

  read(): TotpState {
    return this.#attempt('read', () => parse(readIfThere(this.path)));
  }

  /** `change` runs again if another admin writes meanwhile. */
  update(change: (state: TotpState) => TotpState): void {
    this.#attempt('written', () => {
      fs.mkdirSync(path.dirname(this.path), { recursive: true, mode: 0o700 });
      rewriteFile(this.path, (bytes) =>
        Buffer.from(`${JSON.stringify({ version: VERSION, ...change(parse(bytes)) })}\n`),
      );
    });
  }

  /** Says whether there was a file. */
  remove(): boolean {
    const isThere = fs.lstatSync(this.path, { throwIfNoEntry: false }) !== undefined;
    if (isThere) fs.rmSync(this.path);
    return isThere;
  }

  #attempt<T>(verb: string, step: () => T): T {
    try {
      return step();
    } catch (error) {
      throw new TotpStoreError(`The second factor's file ${this.path} cannot be ${verb}: ${(error as Error).message}.`);
    }
  }
}

function readIfThere(file: string): Buffer | undefined {
  try {
    return readRegularFile(file)?.bytes;
  } catch (error) {
    // A plain file has the folder's name, so nothing was ever stored.
    if ((error as NodeJS.ErrnoException).code === 'ENOTDIR') return undefined;
    throw error;
  }
}

function parse(bytes: Buffer | undefined): TotpState {
  if (!bytes) return { key: null, lastStep: 0 };
  let stored: { version?: unknown } | null;
  try {
    stored = JSON.parse(bytes.toString());
  } catch {
    // The parser's own message would quote the key.
    stored = null;
  }
  if (Number(stored?.version) > VERSION) throw new Error('a newer version of CTK wrote it');
  const { data } = format.safeParse(stored);
  if (!data) throw new Error('it is damaged');
  return { key: data.key, lastStep: data.lastStep };
}
