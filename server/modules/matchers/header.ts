import { z } from 'zod';
import { pattern } from '../../config/fields.ts';
import type { Exchange } from '../../http/exchange.ts';
import { textFromWire } from '../../text/bytes.ts';
import { defineMatcher, MATCHED } from '../module.ts';

export const header = defineMatcher({
  name: 'header',
  title: 'Header',
  help: 'Matches requests by one of their headers.',
  options: z
    .object({
      header: z
        .string()
        .regex(/^[\w!#$%&'*+.^`|~-]+$/, 'Enter the name of a header, with no colon or space.')
        .optional()
        .meta({ label: 'Header', help: 'The name of the header.', placeholder: 'User-Agent' }),
      type: z
        .enum(['regex', 'provided'])
        .default('regex')
        .meta({
          label: 'Condition',
          help: 'What must be true of the header.',
          labels: { regex: 'Matches the expression', provided: 'Is present' },
        }),
      match: pattern.optional().meta({ label: 'Expression', help: 'A regular expression to seek in its value.' }),
      complete: z.boolean().default(false).meta({
        label: 'Search all headers',
        help: 'Seek the expression in the whole head of the request instead.',
        advanced: true,
      }),
    })
    .refine(({ header, complete }) => header || complete, { path: ['header'], error: 'A value is required.' })
    .refine(({ match, type, complete }) => match || (type === 'provided' && !complete), {
      path: ['match'],
      error: 'A value is required.',
    }),
  create({ header = '', type, match, complete }) {
    const name = header.toLowerCase();
    const needsOnlyPresence = type === 'provided' && !complete;
    return ({ exchange }) => {
      const subject = complete ? wholeHead(exchange) : exchange.header(name);
      if (subject === undefined) return undefined;
      return needsOnlyPresence || match?.test(textFromWire(subject)) ? MATCHED : undefined;
    };
  },
});

function wholeHead(exchange: Exchange): string {
  const lines = exchange.headerLines().map(([name, value]) => `${name}: ${value}`);
  return [`${exchange.method} ${exchange.target} ${exchange.protocol}`, ...lines].join('\r\n');
}
