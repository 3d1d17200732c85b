import { z } from 'zod';
import { commaList, inert } from '../../config/fields.ts';
import { readEntries, readNotice, sortEntries } from '../../files/directory.ts';
import { explainFailure, statPath } from '../../files/lookup.ts';
import { HTML_TYPE } from '../../pages/layout.ts';
import { renderListing } from '../../pages/listing-page.ts';
import { addSlash, allowHeader, READ_METHODS, reply, status } from '../../pipeline/outcome.ts';
import { matchesGlob } from '../../text/glob.ts';
import { defineHandler } from '../module.ts';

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
    icon_dir: inert,
    theme: inert,
  }),
  create(options) {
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
      async handle(request) {
        const { file, path, query, exchange, runtime } = request;
        if (exchange.method === 'OPTIONS') return reply({ status: 200, headers: [allowHeader(READ_METHODS)] });
        const stats = statPath(file);
        if (stats instanceof Error) return explainFailure(request, stats);
        if (!stats.isDirectory()) return status(404);
        if (!path.endsWith('/')) return addSlash(request);

        const found = await readEntries(file, filter).catch((error: Error) => error);
        if (found instanceof Error) return explainFailure(request, found);
        const order = /(?:^|&)order=([nds])(?:&|$)/i.exec(query)?.[1] ?? 'n';
        const entries = sortEntries(found, order);
        const notice = await readNotice(file, notice_files, options.symlinks);
        const body = renderListing({ path, entries, columns, order, notice, product: runtime.product });
        return reply({ status: 200, headers: [HTML_TYPE], body });
      },
    };
  },
});
