import { z } from 'zod';
import { commaList } from '../../config/fields.ts';
import { readEntries, readNotice, sortEntries } from '../../files/directory.ts';
import { findIcons } from '../../files/icons.ts';
import { explainFailure, statPath } from '../../files/lookup.ts';
import { HTML_TYPE } from '../../pages/layout.ts';
import { renderListing } from '../../pages/listing-page.ts';
import { readTheme, renderThemedListing, type Theme } from '../../pages/listing-theme.ts';
import { addSlash, describeReading, READ_METHODS, reply, status } from '../../pipeline/outcome.ts';
import { describeError } from '../../system-error.ts';
import { matchesGlob } from '../../text/glob.ts';
import { encodeUnsafe, withoutFinalSlash } from '../../text/url.ts';
import { type BuildContext, defineHandler } from '../module.ts';

const option = (fallback: boolean, label: string, help: string) =>
  z.boolean().default(fallback).meta({ label, help, advanced: true });

export const dirlist = defineHandler({
  name: 'dirlist',
  title: 'Listings only',
  help: 'Lists directories, and never sends a file.',
  options: z.object({
    size: option(true, 'Show sizes', 'List the size of each file.'),
    date: option(true, 'Show dates', 'List when each entry last changed.'),
    user: option(false, 'Show owners', 'List the user who owns each entry.'),
    group: option(false, 'Show groups', 'List the group of each entry.'),
    hidden: option(false, 'List dot files', 'List names that start with a dot.'),
    backup: option(false, 'List backups', 'List names that start with # or end in ~.'),
    symlinks: option(true, 'Symbolic links', 'List entries that are symbolic links.'),
    redir_symlinks: option(false, 'Point links at their targets', 'Links that lead out of the directory are left out.'),
    hidden_files: commaList.optional().meta({
      label: 'Unlisted files',
      help: 'Names or wildcards, separated by commas. These files can still be downloaded.',
      advanced: true,
    }),
    notice_files: commaList.optional().meta({
      label: 'Notice files',
      help: 'The first that exists is shown above the listing: as markup if it ends in .html, otherwise as text.',
      advanced: true,
    }),
    theme: z.string().default('default').meta({
      label: 'Theme',
      help: "A folder in the server's themes directory. If it is not there, listings have the built-in look.",
      advanced: true,
    }),
    icon_dir: z.string().default('/cherokee_icons').meta({
      label: 'Icon address',
      help: 'Where the configured icons are served. Those that are not found there are drawn by the server.',
      advanced: true,
    }),
  }),
  create(options, context) {
    const currentTheme = useTheme(options.theme, context);
    const iconDirectory = encodeUnsafe(withoutFinalSlash(options.icon_dir));
    const { hidden_files = [], notice_files = [] } = options;
    const columns = (['size', 'date', 'user', 'group'] as const).filter((column) => options[column]);
    const isListed = (name: string): boolean =>
      (options.hidden || !name.startsWith('.')) &&
      (options.backup || !(name.startsWith('#') || name.endsWith('~'))) &&
      !notice_files.includes(name) &&
      !hidden_files.some((glob) => matchesGlob(glob, name));
    const filter = {
      isListed,
      listsLinks: options.symlinks,
      resolvesLinks: options.redir_symlinks,
      namesOwners: options.user || options.group,
    };

    return {
      methods: READ_METHODS,
      fileOf: (request) => request.file,
      async handle(request) {
        const { file, path, query, userPrefix, runtime } = request;
        const description = describeReading(request);
        if (description) return description;
        const stats = statPath(file);
        if (stats instanceof Error) return explainFailure(request, stats);
        if (!stats.isDirectory()) return status(404);
        if (!path.endsWith('/')) return addSlash(request);

        // An explanation needs to know only that the directory can be read.
        const wanted = request.tracer ? { ...filter, isListed: () => false } : filter;
        const found = await readEntries(file, wanted).catch((error: Error) => error);
        if (found instanceof Error) return explainFailure(request, found);
        const order = /(?:^|&)order=([nds])(?:&|$)/i.exec(query)?.[1] ?? 'n';
        const entries = sortEntries(found, order);
        const notice = await readNotice(file, notice_files, options.symlinks);
        const icons = findIcons(request, context.icons, iconDirectory);
        const listing = { path: userPrefix + path, entries, columns, order, notice, icons, product: runtime.product };
        const theme = currentTheme();
        const body = theme ? renderThemedListing(theme, listing) : renderListing(listing);
        return reply({ status: 200, headers: [HTML_TYPE], body });
      },
    };
  },
});

/** The theme is read as the configuration is opened. Until then, and if that fails, there is none. */
function useTheme(name: string, { server, dependOn }: BuildContext): () => Theme | undefined {
  let theme: Theme | undefined;
  const directory = `${server.themes_dir}/${name}`;
  const read = (): Theme => {
    try {
      return readTheme(directory);
    } catch (error) {
      throw new Error(`The theme ${directory} cannot be read: ${describeError(error)}. The built-in look is used.`);
    }
  };
  const open = (): void => {
    theme = read();
  };
  const fix = 'put header.html, entry.html and footer.html there, or remove the key.';
  if (server.themes_dir !== undefined) dependOn({ key: 'server!themes_dir', fix, isOptional: true, check: read, open });
  return () => theme;
}
