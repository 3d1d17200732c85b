// Kinds of value that several schemas share.
import path from 'node:path';
import { z } from 'zod';
import { Pattern } from '../patterns/pattern.ts';
import { PatternError } from '../patterns/pcre.ts';
import { withoutFinalSlash } from '../text/url.ts';
import { parseAddressEntry } from './address-set.ts';

/** The longest delay that a timer can hold. */
const MAX_SECONDS = 2_147_483;

function countOf(unit: string): z.ZodNumber {
  const message = `Enter a whole number of ${unit}, with no unit.`;
  return z.number({ error: ({ code }) => (code === 'invalid_type' ? message : undefined) }).int();
}

export const seconds = countOf('seconds').min(0);
export const delay = seconds.max(MAX_SECONDS);
export const timeLimit = countOf('seconds').min(1).max(MAX_SECONDS);
export const byteCount = countOf('bytes');
export const entryNumber = z
  .string()
  .regex(/^\d+$/, 'Entries here are numbered: put a number in this part of the key.');

/** A key that is accepted, with whatever lies below it, and has no effect on this server. */
export const inert = z.unknown().optional().meta({ inert: true });

export const filePath = z.string().transform((text) => path.resolve(text));

/** An absolute path with no final slash, so that the file system's root is ''. */
export const directoryPath = z.string().transform((text) => withoutFinalSlash(path.resolve(text)));

export const commaList = z
  .string()
  .transform((text) => text.split(',').flatMap((item) => item.trim() || []))
  .refine((items) => items.length > 0, 'Give at least one item.');

export const pattern = z.string().transform((source, context) => {
  try {
    return new Pattern(source);
  } catch (error) {
    if (!(error instanceof PatternError)) throw error;
    return refuse(context, `This regular expression cannot be used: ${error.message}.`, 'rewrite the expression.');
  }
});

export const address = z.string().transform(toAddressEntry);
export const addressList = commaList.transform((items, context) => items.map((item) => toAddressEntry(item, context)));

function toAddressEntry(text: string, context: z.RefinementCtx) {
  const fix = 'write it like 192.0.2.7, 192.0.2.0/24, 2001:db8::/32 or office.example.com.';
  return parseAddressEntry(text) ?? refuse(context, `"${text}" is not an address, a network or a host name.`, fix);
}

/** Fails a transform with a reason and a fix. */
export function refuse(context: z.RefinementCtx, message: string, fix: string): never {
  context.addIssue({ code: 'custom', message, params: { fix } });
  return z.NEVER;
}
