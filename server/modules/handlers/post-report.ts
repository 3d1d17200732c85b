import { z } from 'zod';
import { NOTATIONS } from '../../notation.ts';
import { reply } from '../../pipeline/outcome.ts';
import { dataReply } from '../../status/data-reply.ts';
import { uploadId } from '../../status/observe.ts';
import { defineHandler } from '../module.ts';

export const postReport = defineHandler({
  name: 'post_report',
  title: 'Upload progress',
  help: 'Reports how far the upload with the same X-Progress-ID has come. It needs upload tracking.',
  options: z.object({
    lang: z.enum(NOTATIONS).default('json').meta({ label: 'Notation', help: 'How the report is written.' }),
  }),
  create: ({ lang }, { server, shared }) => ({
    methods: ['GET', 'HEAD'],
    rehearse: () => reply({ status: 200, headers: [] }),
    async handle(request) {
      if (!server.post_track) return dataReply({ error: 'Upload tracking is off: see server!post_track.' }, lang);
      const id = uploadId(request);
      if (!id) return dataReply({ error: 'Give the X-Progress-ID of an upload.' }, lang);
      return dataReply((await shared('status', 'upload', id)) ?? { error: 'No upload has this id.' }, lang);
    },
  }),
});
