import type { z } from 'zod';
import { PackageError, parseAs } from './errors.ts';

export type VersionedSchema = z.ZodType & { shape: { format: z.ZodLiteral<string>; version: z.ZodLiteral<1> } };

/** For messages: "`subject` is not a CTK `noun`". */
export interface Naming {
  subject: string;
  noun: string;
}

export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** Reads one of our JSON formats, and tells apart another kind of file, a later version and a damaged one. */
export function parseVersioned<Schema extends VersionedSchema>(
  schema: Schema,
  text: string,
  { subject, noun }: Naming,
): z.output<Schema> {
  const value = parseJson(text) as { format?: unknown; version?: unknown } | null | undefined;
  if (value?.format !== schema.shape.format.value) throw new PackageError(`${subject} is not a CTK ${noun}.`);
  if (typeof value.version === 'number' && value.version > 1) {
    throw new PackageError(
      `${subject} has format version ${value.version}, and this CTK reads version 1. Upgrade CTK.`,
    );
  }
  return parseAs(schema, value, subject);
}
