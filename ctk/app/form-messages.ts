import type { z } from 'zod';
import { plainMessages } from '../config/index.ts';
import { _ } from '../i18n/translate.ts';

/** `plainMessages`, with a slot for each value, so that one line of a catalogue serves every bound. */
export const formMessages: z.core.$ZodErrorMap = (issue) => {
  if (issue.input === undefined) return plainMessages(issue);
  switch (issue.code) {
    case 'invalid_type':
      return wrongType(issue.expected);
    case 'invalid_value':
      if (issue.values.length === 1 && issue.values[0] === true) return _('Tick this to go on.');
      return _('Choose one of: {choices}.', { choices: issue.values.join(', ') });
    case 'invalid_union':
      return issue.discriminator ? _('Choose one from the list.') : undefined;
    case 'too_small':
      return tooSmall(issue.origin, String(issue.minimum), issue.inclusive);
    case 'too_big':
      return tooBig(issue.origin, String(issue.maximum), issue.inclusive);
    default:
      return undefined;
  }
};

function wrongType(expected: string): string | undefined {
  if (expected === 'number') return _('Enter a number.');
  if (expected === 'int') return _('Enter a whole number.');
  if (expected === 'boolean') return _('Enter 1 for on or 0 for off.');
  return expected === 'date' ? _('Enter a date.') : undefined;
}

function tooSmall(origin: string, bound: string, isInclusive?: boolean): string | undefined {
  const values = { bound };
  if (origin === 'string')
    return bound === '1' ? _('A value is required.') : _('Enter at least {bound} characters.', values);
  if (origin === 'array')
    return bound === '1' ? _('Give at least 1 entry.') : _('Give at least {bound} entries.', values);
  if (origin !== 'number' && origin !== 'int') return undefined;
  return isInclusive
    ? _('Enter a number that is at least {bound}.', values)
    : _('Enter a number that is more than {bound}.', values);
}

function tooBig(origin: string, bound: string, isInclusive?: boolean): string | undefined {
  const values = { bound };
  if (origin === 'string') return _('Enter at most {bound} characters.', values);
  if (origin === 'array')
    return bound === '1' ? _('Give at most 1 entry.') : _('Give at most {bound} entries.', values);
  if (origin !== 'number' && origin !== 'int') return undefined;
  return isInclusive
    ? _('Enter a number that is at most {bound}.', values)
    : _('Enter a number that is less than {bound}.', values);
}
