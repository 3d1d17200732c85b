import { z } from 'zod';
import { commaList, inert } from '../../config/fields.ts';
import { findFileInPath } from '../../files/lookup.ts';
import { defineMatcher, MATCHED } from '../module.ts';

export const extensions = defineMatcher({
  name: 'extensions',
  title: 'File extensions',
  help: 'Matches files by the end of their name.',
  options: z.object({
    extensions: commaList.meta({
      label: 'Extensions',
      help: 'Without the dot, separated by commas. Case matters.',
      placeholder: 'jpg,png',
    }),
    check_local_file: z.boolean().default(false).meta({
      label: 'Only existing files',
      help: 'Match only if the file is there, under the document root.',
      advanced: true,
    }),
    iocache: inert,
  }),
  create(options) {
    const endings = options.extensions.map((extension) => extension.replace(/^\*?\.?/, '.'));
    const forms = endings.map((ending) => ({ last: ending, inner: `${ending}/` }));
    return (request) => {
      if (!forms.some(({ last, inner }) => request.path.endsWith(last) || request.path.includes(inner)))
        return undefined;
      if (!options.check_local_file) return MATCHED;
      const file = findFileInPath(request.root, request.localPath);
      return endings.some((ending) => file?.endsWith(ending)) ? MATCHED : undefined;
    };
  },
});
