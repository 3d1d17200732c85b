import { z } from 'zod';
import { inert, pattern } from '../../config/fields.ts';
import { defineMatcher, MATCHED } from '../module.ts';

export const urlArg = defineMatcher({
  name: 'url_arg',
  title: 'Query argument',
  help: 'Matches requests by the value of an argument in the query.',
  options: z.object({
    arg: z.string().optional().meta({ label: 'Argument', help: 'Its name.', placeholder: 'Any argument' }),
    match: pattern.meta({
      label: 'Expression',
      help: 'A regular expression to seek in its value as it was sent, % escapes included.',
    }),
    match_any: inert,
  }),
  create({ arg, match }) {
    const fits = (pair: string): boolean => {
      const equals = pair.indexOf('=');
      return equals >= 0 && (arg === undefined || pair.slice(0, equals) === arg) && match.test(pair.slice(equals + 1));
    };
    return ({ query }) => (query.split('&').some(fits) ? MATCHED : undefined);
  },
});
