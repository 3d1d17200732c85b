import { z } from 'zod';
import { defineMatcher, MATCHED } from '../module.ts';

export const everything = defineMatcher({
  name: 'default',
  title: 'Everything',
  help: 'Matches every request. It belongs on the lowest rule.',
  options: z.object({}),
  create: () => () => MATCHED,
});
