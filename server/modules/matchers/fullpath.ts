import { z } from 'zod';
import { normalizePath } from '../../text/url.ts';
import { defineMatcher, MATCHED } from '../module.ts';

export const fullpath = defineMatcher({
  name: 'fullpath',
  title: 'Exact path',
  help: 'Matches the listed paths, whatever the query.',
  options: z.object({
    fullpath: z
      .array(z.string().meta({ placeholder: '/robots.txt' }))
      .min(1)
      .meta({ label: 'Paths', help: 'Each is a whole path, with no % escapes. Case matters.', item: 'Path' }),
  }),
  create(options) {
    const paths = new Set(options.fullpath.map(normalizePath));
    return ({ path }) => (paths.has(path) ? MATCHED : undefined);
  },
});
