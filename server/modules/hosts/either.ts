import { z } from 'zod';
import { defineHostMatch, moduleSlot } from '../module.ts';

export const eitherHost = defineHostMatch({
  name: 'v_or',
  title: 'Either of two',
  help: 'Matches when at least one of two host matches does.',
  options: z.object({
    left: moduleSlot('host').meta({ label: 'First match', help: 'One way to match the host.' }),
    right: moduleSlot('host').meta({ label: 'Second match', help: 'Another way to match the host.' }),
  }),
  create: ({ left, right }) => ({
    names: [...left.names, ...right.names],
    suffixes: [...left.suffixes, ...right.suffixes],
    tests: [...left.tests, ...right.tests],
  }),
});
