// The record and the journal of an installation: two JSON files, each replaced in one step and synced.
import fs from 'node:fs';
import { z } from '../../../ctk/index.ts';
import { rewriteFile } from '../../passwords/disk.ts';

const VERSION = 1;

export const recordSchema = z.object({
  package: z.object({ id: z.string(), name: z.string(), version: z.string(), revision: z.number().optional() }),
  created: z.iso.datetime(),
  state: z.enum(['installing', 'drafted', 'installed', 'uninstalling', 'undoing', 'failed', 'kept']),
  web: z.object({ uid: z.number().int(), gid: z.number().int() }),
  facts: z.record(z.string(), z.unknown()),
  failure: z.string().optional(),
  keepData: z.boolean().optional(),
});

export const journalSchema = z.object({
  steps: z.array(
    z.object({
      id: z.number().int(),
      title: z.string(),
      // Its kind checks the rest, so that one undo that cannot be read does not hide the others.
      undo: z.looseObject({ kind: z.string() }).optional(),
      failure: z.string().optional(),
    }),
  ),
});

export type InstallRecord = z.infer<typeof recordSchema>;
export type JournalStep = z.infer<typeof journalSchema>['steps'][number];

/** Undefined if there is no such file. */
export function readStored<T>(file: string, schema: z.ZodType<T>): T | undefined {
  let json: { version?: unknown } | null;
  try {
    json = JSON.parse(fs.readFileSync(file, 'utf8'));
  } catch (error) {
    const { code = '', message } = error as NodeJS.ErrnoException;
    if (['ENOENT', 'ENOTDIR'].includes(code)) return undefined;
    // The parser's message quotes the file, which may hold a password.
    throw new Error(code ? `${file} cannot be read: ${message}.` : `${file} is damaged: it is not JSON.`);
  }
  if (Number(json?.version) > VERSION) {
    throw new Error(
      `${file} has version ${Number(json?.version)}, from a newer CTK. This one reads version ${VERSION}.`,
    );
  }
  if (json?.version !== VERSION) throw new Error(`${file} is damaged: it has no version.`);
  const { data, error } = schema.safeParse(json);
  if (error) throw new Error(`${file} is damaged. ${describeIssues(error)}`);
  return data;
}

export function describeIssues({ issues }: z.ZodError): string {
  return issues.map(({ path, message }) => `${path.length > 0 ? `${path.join('.')}: ` : ''}${message}.`).join(' ');
}

/** Checks first, so that nothing is stored that could not be read back. */
export function writeStored<T extends object>(file: string, schema: z.ZodType<T>, value: T): void {
  const text = `${JSON.stringify({ version: VERSION, ...schema.parse(value) }, null, 2)}\n`;
  try {
    rewriteFile(file, () => Buffer.from(text));
  } catch (error) {
    throw new Error(`${file} cannot be written: ${(error as Error).message}.`);
  }
}
