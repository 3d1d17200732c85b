import { z } from 'zod';
import { inert } from '../../config/fields.ts';
import { chooseSibling, sendPrecompressed } from '../../files/precompressed.ts';
import { sendFile } from '../../files/send-file.ts';
import { describeReading, READ_METHODS } from '../../pipeline/outcome.ts';
import { defineHandler } from '../module.ts';

/** The keys of every handler that sends files. */
export const fileKeys = {
  symlinks: z.boolean().default(true).meta({
    label: 'Symbolic links',
    help: 'Serve files that are symbolic links. Links to directories are followed either way.',
    advanced: true,
  }),
  iocache: inert,
};

export const file = defineHandler({
  name: 'file',
  title: 'Files only',
  help: 'Sends files, with no index files and no listings.',
  options: z.object({
    precompressed: z.boolean().default(false).meta({
      label: 'Precompressed files',
      help: 'Send app.js.br or app.js.gz for app.js, if the client accepts it and it is not older than app.js.',
    }),
    ...fileKeys,
  }),
  create({ precompressed, symlinks }, { mimeTypes }) {
    const options = { mimeTypes, followsLink: symlinks };
    return {
      methods: READ_METHODS,
      fileOf: (request) => (precompressed && chooseSibling(request, options)?.path) || request.file,
      handle: (request) =>
        describeReading(request) ??
        (precompressed ? sendPrecompressed(request, options) : sendFile(request, request.file, options)),
    };
  },
});
