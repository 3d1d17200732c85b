import type { z } from 'zod';

/** A fault of a package, its sources or a repository. The message is for the operator or the author. */
export class PackageError extends Error {
  override name = 'PackageError';
}

/** `value` as the schema reads it, or one error that lists every problem. */
export function parseAs<Schema extends z.ZodType>(schema: Schema, value: unknown, subject: string): z.output<Schema> {
  const result = schema.safeParse(value);
  if (result.success) return result.data;
  // A message can repeat a key of the value.
  const problems = result.error.issues
    .slice(0, 20)
    .map(({ path, message }) => printable(path.length > 0 ? `${path.join('.')}: ${message}` : message));
  throw new PackageError([`${subject} is not valid:`, ...problems].join('\n  '));
}

/** Text that someone else chose, made safe for a terminal or a log. */
function printable(text: string): string {
  return (text.length > 200 ? `${text.slice(0, 200)}…` : text).replace(/[\p{Cc}\p{Cf}]/gu, '?');
}

export function quote(name: string): string {
  return JSON.stringify(printable(name));
}

/** Runs `work`, and begins the message of any failure with what it was about. */
export async function about<Result>(subject: string, work: () => Result | Promise<Result>): Promise<Result> {
  try {
    return await work();
  } catch (cause) {
    throw new PackageError(`${subject}: ${(cause as Error).message}`, { cause });
  }
}
