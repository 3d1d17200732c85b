import { z } from 'zod';
import { commaList, inert } from '../../config/fields.ts';
import { statPath } from '../../files/lookup.ts';
import type { Request } from '../../pipeline/request.ts';
import { defineMatcher, MATCHED } from '../module.ts';

export const exists = defineMatcher({
  name: 'exists',
  title: 'File exists',
  help: "Matches requests for something that is on disk. The rule's own document root is not where it looks.",
  options: z
    .object({
      exists: commaList.optional().meta({
        label: 'File names',
        help: 'The names to look for, separated by commas.',
        placeholder: 'index.php,robots.txt',
      }),
      match_any: z.boolean().default(false).meta({ label: 'Any name', help: 'Match whatever the file is called.' }),
      match_only_files: z.boolean().default(true).meta({
        label: 'Only files',
        help: 'When off, every directory matches too.',
      }),
      match_index_files: z.boolean().default(true).meta({
        label: 'Index files',
        help: 'Match a directory that holds an index file.',
      }),
      iocache: inert,
    })
    .refine((options) => options.exists || options.match_any, { path: ['exists'], error: 'A value is required.' }),
  create(options) {
    const names = new Set(options.exists);
    return (request) => {
      const { path } = request;
      if (!options.match_any && !names.has(path.slice(path.lastIndexOf('/') + 1))) return undefined;
      const stats = statPath(request.file);
      if (stats instanceof Error) return undefined;
      if (!stats.isDirectory()) return stats.isFile() ? MATCHED : undefined;
      return !options.match_only_files || (options.match_index_files && hasIndex(request)) ? MATCHED : undefined;
    };
  },
});

function hasIndex({ path, file, site }: Request): boolean {
  if (!path.endsWith('/')) return false;
  return site.indexNames.some((name) => {
    const stats = statPath(file + name);
    return !(stats instanceof Error) && stats.isFile();
  });
}
