import { z } from 'zod';
import { inert } from '../../config/fields.ts';
import { sendFile } from '../../files/send-file.ts';
import { describeReading, READ_METHODS } from '../../pipeline/outcome.ts';
import { defineHandler } from '../module.ts';

export const file = defineHandler({
  name: 'file',
  title: 'Files only',
  help: 'Sends files, with no index files and no listings.',
  options: z.object({
    symlinks: z.boolean().default(true).meta({
      label: 'Symbolic links',
      help: 'Serve files that are symbolic links. Links to directories are followed either way.',
      advanced: true,
    }),
    iocache: inert,
  }),
  create: ({ symlinks }, { mimeTypes }) => ({
    methods: READ_METHODS,
    fileOf: (request) => request.file,
    handle: (request) =>
      describeReading(request) ?? sendFile(request, request.file, { mimeTypes, followsLink: symlinks }),
  }),
});
