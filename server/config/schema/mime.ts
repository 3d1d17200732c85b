import { z } from 'zod';
import { commaList, seconds } from '../fields.ts';

export const mimeSchema = z.object({
  extensions: commaList.optional().meta({
    label: 'Extensions',
    help: 'File name endings of this type, without the dot, separated by commas.',
  }),
  'max-age': seconds
    .max(2 ** 31)
    .optional()
    .meta({
      label: 'Cache lifetime',
      help: 'Seconds for which a browser may keep files of this type.',
      placeholder: 'Seconds',
    }),
});
