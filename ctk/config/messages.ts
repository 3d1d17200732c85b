import type { z } from 'zod';

export const REQUIRED = 'A value is required.';

/** Zod's stock messages, reworded for someone filling in a form or a file. A schema's own messages win. */
export const plainMessages: z.core.$ZodErrorMap = (issue) => {
  if (issue.input === undefined) return REQUIRED;
  switch (issue.code) {
    case 'invalid_type':
      return TYPE_MESSAGES[issue.expected];
    case 'invalid_value':
      return `Choose one of: ${issue.values.join(', ')}.`;
    case 'too_small':
      if (issue.origin === 'string' && issue.minimum === 1) return REQUIRED;
      return boundMessage(issue.origin, issue.inclusive ? 'at least' : 'more than', issue.minimum);
    case 'too_big':
      return boundMessage(issue.origin, issue.inclusive ? 'at most' : 'less than', issue.maximum);
    default:
      return undefined;
  }
};

const TYPE_MESSAGES: Record<string, string> = {
  number: 'Enter a number.',
  int: 'Enter a whole number.',
  boolean: 'Enter 1 for on or 0 for off.',
};

function boundMessage(origin: string, relation: string, bound: number | bigint): string | undefined {
  if (origin === 'number' || origin === 'int') return `Enter a number that is ${relation} ${bound}.`;
  if (origin === 'string') return `Enter ${relation} ${bound} characters.`;
  return origin === 'array' ? `Give ${relation} ${bound} ${bound === 1 ? 'entry' : 'entries'}.` : undefined;
}
