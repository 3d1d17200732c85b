import { z } from 'zod';
import { defineHandler } from '../module.ts';

export const drop = defineHandler({
  name: 'drop',
  title: 'Drop the connection',
  help: 'Resets the connection, and sends no response.',
  options: z.object({}),
  create: () => ({ turnsAway: true, handle: () => ({ kind: 'drop' }) }),
});
