import { z } from 'zod';
import { status } from '../../pipeline/outcome.ts';
import { defineHandler } from '../module.ts';

export const customError = defineHandler({
  name: 'custom_error',
  title: 'HTTP error',
  help: 'Answers every request with one status.',
  options: z.object({
    error: z.number('Enter a status code, such as 403.').int().min(200).max(599).meta({
      label: 'Status',
      help: 'Such as 403 (forbidden), 404 (not found), 410 (gone) or 503 (unavailable).',
      placeholder: '403',
    }),
  }),
  create: ({ error }) => ({ turnsAway: true, handle: () => status(error) }),
});
