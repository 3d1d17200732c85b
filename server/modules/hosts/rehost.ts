import { z } from 'zod';
import { pattern } from '../../config/fields.ts';
import { defineHostMatch, type HostTest } from '../module.ts';

export const rehost = defineHostMatch({
  name: 'rehost',
  title: 'Regular expressions',
  help: 'Matches the host against regular expressions.',
  options: z.object({
    regex: z
      .array(pattern.meta({ placeholder: '^(\\w+)\\.example\\.com$' }))
      .min(1)
      .meta({
        label: 'Expressions',
        help: 'Sought in the host, in lower case. A redirection can use their groups as ^1, ^2 and so on.',
        item: 'Expression',
      }),
  }),
  create({ regex }) {
    const tests = regex.toReversed().map(
      (pattern): HostTest =>
        (host) =>
          pattern.test(host) ? { pattern } : undefined,
    );
    return { names: [], suffixes: [], tests };
  },
});
