import { z } from 'zod';
import { explainFailure, findFileInPath, statPath } from '../../files/lookup.ts';
import { siblingsOf } from '../../files/siblings.ts';
import { addSlash, type Outcome, refuseMethod, restart, status } from '../../pipeline/outcome.ts';
import type { Request } from '../../pipeline/request.ts';
import { normalizePath } from '../../text/url.ts';
import { defineHandler } from '../module.ts';
import { dirlist } from './dirlist.ts';
import { file } from './file.ts';

export const common = defineHandler({
  name: 'common',
  title: 'Files and listings',
  help: 'Sends files. For a directory it sends the index file, or else a listing.',
  options: z.object({
    allow_dirlist: z.boolean().default(true).meta({
      label: 'List directories',
      help: 'When off, a directory with no index file is refused.',
    }),
    allow_pathinfo: z.boolean().default(false).meta({
      label: 'Allow extra path',
      help: 'Serve /file/more/path as /file.',
      advanced: true,
    }),
    ...dirlist.options.shape,
    ...file.options.shape,
  }),
  create(options, context) {
    const files = file.create(options, context);
    const listings = dirlist.create(options, context);
    // It takes every method, since an index file or an extra path may lead to an application.
    return {
      fileOf: files.fileOf,
      handle(request) {
        // What is remembered of a file's copies also says that it is a file.
        if (options.precompressed && siblingsOf(request.file)?.length)
          return refuseMethod(request, files.methods) ?? files.handle(request);
        const stats = statPath(request.file);
        if (stats instanceof Error)
          return (options.allow_pathinfo && splitPath(request)) || explainFailure(request, stats);
        if (stats.isFile()) return refuseMethod(request, files.methods) ?? files.handle(request);
        if (!stats.isDirectory()) return status(415);
        if (!request.path.endsWith('/')) return addSlash(request);
        const index = findIndex(request);
        if (index) return restart(index, request.query);
        if (!options.allow_dirlist) return status(403);
        return refuseMethod(request, listings.methods) ?? listings.handle(request);
      },
    };
  },
});

/** The path of the directory's index file. */
export function findIndex({ site, siteRoot, path, file }: Request): string | undefined {
  for (const name of site.indexNames) {
    const isSiteWide = name.startsWith('/');
    const stats = statPath(isSiteWide ? siteRoot + normalizePath(name) : file + name);
    if (!(stats instanceof Error) && !stats.isDirectory()) return isSiteWide ? name : path + name;
  }
  return undefined;
}

function splitPath({ root, localPath, path, query }: Request): Outcome | undefined {
  const found = findFileInPath(root, localPath);
  const extra = found && localPath.slice(found.length);
  return extra ? restart(path.slice(0, -extra.length), query, extra) : undefined;
}
