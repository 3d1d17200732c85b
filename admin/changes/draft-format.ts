// A stored draft is a line of JSON, followed by the bytes of the files that it lists.
import path from 'node:path';
import { type ConfigFile, z } from '../../ctk/index.ts';
import type { Mark } from './draft-authors.ts';

export interface StoredDraft {
  /** The files that the edits were made to, the main one first. */
  base: readonly ConfigFile[];
  edited: readonly ConfigFile[];
  marks: readonly Mark[];
}

const VERSION = 1;

const size = z.number().int().nonnegative();
const headerSchema = z.object({
  /** An edited file without a size is the same as in `base`. */
  edited: z.array(z.object({ path: z.string(), size: size.optional() })).min(1),
  base: z.array(z.object({ path: z.string(), size })).min(1),
  marks: z.array(z.object({ key: z.string(), login: z.string(), address: z.string(), time: size.max(8.64e15) })),
});

export class UnreadableDraft extends Error {
  constructor(readonly fault: 'damaged' | 'newer') {
    super(`The stored draft is ${fault}.`);
  }
}

/** Paths are relative to `folder`, so that a draft survives a move of the configuration. */
export function formatDraft({ base, edited, marks }: StoredDraft, folder: string): Buffer {
  const original = new Map(base.map((file) => [file.path, file.bytes]));
  const changed = new Set(edited.filter((file) => !original.get(file.path)?.equals(file.bytes)));
  const listed = (file: ConfigFile, hasBytes: boolean): object => ({
    path: path.relative(folder, file.path),
    size: hasBytes ? file.bytes.length : undefined,
  });
  const header = {
    version: VERSION,
    edited: edited.map((file) => listed(file, changed.has(file))),
    base: base.map((file) => listed(file, true)),
    marks,
  };
  return Buffer.concat([
    Buffer.from(`${JSON.stringify(header)}\n`),
    ...[...changed, ...base].map(({ bytes }) => bytes),
  ]);
}

export function parseDraft(stored: Buffer, folder: string): StoredDraft {
  let offset = stored.indexOf('\n') + 1;
  const header = parseHeader(stored.toString('utf8', 0, offset));
  const take = (length: number): Buffer => {
    offset += length;
    return stored.subarray(offset - length, offset);
  };
  const changed = header.edited.map((file) => (file.size === undefined ? undefined : take(file.size)));
  const original = new Map(header.base.map((file) => [file.path, take(file.size)]));
  if (offset !== stored.length) throw new UnreadableDraft('damaged');

  const fileOf = (name: string, bytes = original.get(name)): ConfigFile => {
    if (!bytes) throw new UnreadableDraft('damaged');
    return { path: path.resolve(folder, name), bytes };
  };
  return {
    base: header.base.map((file) => fileOf(file.path)),
    edited: header.edited.map((file, index) => fileOf(file.path, changed[index])),
    marks: header.marks,
  };
}

function parseHeader(line: string): z.infer<typeof headerSchema> {
  let json: { version?: unknown } | null;
  try {
    json = JSON.parse(line);
  } catch {
    throw new UnreadableDraft('damaged');
  }
  if (Number(json?.version) > VERSION) throw new UnreadableDraft('newer');
  const { data } = headerSchema.safeParse(json);
  if (!data || json?.version !== VERSION) throw new UnreadableDraft('damaged');
  return data;
}
