// The checks that zod lacks. Each gives an ordinary schema, for a column, a form or a route.
import { z } from 'zod';
import { _ } from '../../i18n/translate.ts';

interface Worded {
  /** In place of the usual message. It is translated. */
  error?: string;
}

const worded = (given: string | undefined, usual: () => string) => ({ error: () => (given ? _(given) : usual()) });

/**
 * Text with more than white space in it. It is trimmed.
 *
 * @example notEmpty().max(60)
 */
export function notEmpty({ error }: Worded = {}): z.ZodString {
  const message = worded(error, () => _('Enter a value.'));
  return z.string().trim().min(1, message);
}

/**
 * The letters A to Z in either case, digits and underscores.
 *
 * @example alphanumeric().max(20)
 */
export function alphanumeric({ error }: Worded = {}): z.ZodString {
  const message = worded(error, () => _('Use only letters, digits and underscores.'));
  return z.string().regex(/^\w*$/, message);
}

/**
 * Text without the characters that match `unwanted`: by default, all but letters, digits and underscores.
 *
 * @example cleanup(/\D/).length(10)   // "(555) 010-9999" becomes "5550109999"
 */
export function cleanup(unwanted = /[^\p{L}\p{M}\p{N}_]/u): z.ZodString {
  const everywhere = new RegExp(unwanted, `${unwanted.flags.replace(/[gy]/g, '')}g`);
  return z.string().overwrite((text) => text.replace(everywhere, ''));
}

/**
 * Any of the choices, each at most once, in the order of the choices.
 *
 * @example subset(['Tiramisu', 'Profiteroles']).min(1)
 */
export function subset<const Choices extends readonly [string, ...string[]]>(choices: Choices, { error }: Worded = {}) {
  const message = worded(error, () => _('Choose from the list.'));
  return z
    .array(z.enum(choices, message))
    .overwrite((chosen) => [...new Set(chosen)].sort((a, b) => choices.indexOf(a) - choices.indexOf(b)));
}

/** The least number of characters in all, and of each kind. */
export interface Strength extends Worded {
  min?: number;
  upper?: number;
  lower?: number;
  digits?: number;
  special?: number;
}

/**
 * A password of 12 characters or more, with one of each kind. The message says all that is missing.
 *
 * @example password({ schema: strongPassword({ min: 16, special: 0 }) })
 */
export function strongPassword(strength: Strength = {}): z.ZodString {
  const { min = 12, upper = 1, lower = 1, digits = 1, special = 1, error } = strength;
  const rules: [RegExp, number, () => string][] = [
    [/./gsu, min, () => _('Enter at least {count} characters.', { count: min })],
    [/\p{Lu}/gu, upper, () => _('Capital letters: use at least {count}.', { count: upper })],
    [/\p{Ll}/gu, lower, () => _('Small letters: use at least {count}.', { count: lower })],
    [/\p{N}/gu, digits, () => _('Digits: use at least {count}.', { count: digits })],
    [/[^\p{L}\p{M}\p{N}]/gu, special, () => _('Symbols or spaces: use at least {count}.', { count: special })],
  ];
  return z
    .string()
    .max(1024, { abort: true })
    .check(({ value, issues }) => {
      const missing = rules.filter(([pattern, least]) => (value.match(pattern)?.length ?? 0) < least);
      if (missing.length === 0) return;
      const message = error ? _(error) : missing.map(([, , say]) => say()).join(' ');
      issues.push({ code: 'custom', message, input: undefined });
    })
    .meta({ widget: 'password' });
}
