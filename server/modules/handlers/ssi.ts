import { z } from 'zod';
import { IncludeError, PageAssembly } from '../../files/includes.ts';
import { explainFailure, statPath } from '../../files/lookup.ts';
import { reply, status } from '../../pipeline/outcome.ts';
import { defineHandler } from '../module.ts';

export const ssi = defineHandler({
  name: 'ssi',
  title: 'Server-side includes',
  help: 'Sends pages with their #include, #fsize and #flastmod directives filled in.',
  options: z.object({}),
  create: (_options, { mimeTypes }) => ({
    methods: ['GET', 'HEAD'],
    fileOf: (request) => request.file,
    async handle(request) {
      const stats = statPath(request.file);
      if (stats instanceof Error) return explainFailure(request, stats);
      if (!stats.isFile()) return status(403);
      try {
        const body = await new PageAssembly(request).run();
        return reply({ status: 200, headers: [['Content-Type', mimeTypes.typeOf(request.file)]], body });
      } catch (error) {
        if (!(error instanceof IncludeError)) return explainFailure(request, error);
        request.logError(`Cannot put ${request.file} together: ${error.message}.`);
        return status(500);
      }
    },
  }),
});
