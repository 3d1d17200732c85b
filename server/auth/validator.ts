import { z } from 'zod';
import { commaList } from '../config/fields.ts';
import type { Request } from '../pipeline/request.ts';

export type Scheme = 'basic' | 'digest';

/** Where a validator looks people up. A method that cannot find out throws, with a reason for the error log. */
export interface Accounts {
  /** The name and password are never empty, and hold no control character. */
  checkPassword(name: string, password: string, request: Request): boolean | Promise<boolean>;
  /** The hex MD5 of `name:realm:password`. Accounts that cannot give it take no Digest logins. */
  digestSecret?(name: string, request: Request): string | undefined | Promise<string | undefined>;
  /** Whether the request is for something that no login may unlock. */
  conceals?(request: Request): boolean;
}

export interface Validator {
  readonly realm: string;
  /** The schemes that the configuration asks for. */
  readonly methods: readonly Scheme[];
  readonly users: readonly string[] | undefined;
  readonly accounts: Accounts;
}

type LoginOptions = z.output<ReturnType<typeof loginOptions>>;

/** The options that every validator has, given the schemes that it can check. */
export function loginOptions(...schemes: Scheme[]) {
  const isOffered = (name: string): name is Scheme => schemes.includes(name as Scheme);
  return z.object({
    methods: commaList
      .transform((names) => names.map((name) => name.toLowerCase()))
      .refine((names) => names.every(isOffered), {
        error: `This validator takes only ${schemes.join(' and ')}.`,
        params: { fix: `write ${schemes.join(',')}.` },
      })
      .transform((names) => names.filter(isOffered))
      .optional()
      .meta({
        label: 'Schemes',
        help: `Write ${schemes.length > 1 ? 'basic, digest or basic,digest' : 'basic'}. With none, nobody can log in. Basic needs HTTPS to keep the password private.`,
        placeholder: schemes.join(','),
      }),
    realm: z
      .string()
      .regex(/^\P{Cc}*$/u, 'A realm cannot hold a control character.')
      .default('Protected')
      .meta({ label: 'Realm', help: 'Names the protected area. A browser remembers one login for each realm.' }),
    users: commaList.optional().meta({
      label: 'Only these users',
      help: 'Names separated by commas. Anyone else is refused, even with the right password.',
      placeholder: 'Every user',
    }),
  });
}

export function createValidator({ realm, methods = [], users }: LoginOptions, accounts: Accounts): Validator {
  return { realm, methods, users, accounts };
}

/** For back ends that take text, where bytes that are not UTF-8 would all turn into the same character. */
export function isUnicode(...texts: string[]): boolean {
  return !texts.some((text) => /\p{Surrogate}/u.test(text));
}
