import { z } from 'zod';
import { PIXEL } from '../../pages/pixel.ts';
import { reply } from '../../pipeline/outcome.ts';
import { defineHandler } from '../module.ts';

export const emptyGif = defineHandler({
  name: 'empty_gif',
  title: 'Transparent pixel',
  help: 'Answers every request with a transparent GIF of one pixel.',
  options: z.object({}),
  create: () => ({
    methods: ['GET', 'HEAD'],
    handle: () => reply({ status: 200, headers: [['Content-Type', 'image/gif']], body: PIXEL }),
  }),
});
