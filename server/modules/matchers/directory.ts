import { z } from 'zod';
import { isWithin, normalizePath, withoutFinalSlash } from '../../text/url.ts';
import { defineMatcher } from '../module.ts';

export const directory = defineMatcher({
  name: 'directory',
  title: 'Directory',
  help: 'Matches a path and everything below it.',
  options: z.object({
    directory: z
      .string()
      .refine((path) => path.startsWith('/'), {
        error: 'Start it with a slash.',
        params: { fix: 'write it like /docs.' },
      })
      .meta({ label: 'Directory', help: 'The start of the path in the URL.', placeholder: '/docs' }),
  }),
  create(options) {
    const match = { directory: withoutFinalSlash(normalizePath(options.directory)) };
    return ({ path }) => (isWithin(path, match.directory) ? match : undefined);
  },
});
