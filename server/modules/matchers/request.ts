import { z } from 'zod';
import { pattern } from '../../config/fields.ts';
import { withQuery } from '../../text/url.ts';
import { defineMatcher } from '../module.ts';

export const request = defineMatcher({
  name: 'request',
  title: 'Regular expression',
  help: 'Matches the path and query against a regular expression.',
  options: z.object({
    request: pattern.meta({
      label: 'Expression',
      help: 'Sought in the path followed by "?" and the query, if there is one. A redirection can use its groups.',
      placeholder: '^/posts/(\\d+)$',
    }),
  }),
  create(options) {
    const match = { pattern: options.request };
    return ({ path, query }) => (match.pattern.test(withQuery(path, query)) ? match : undefined);
  },
});
