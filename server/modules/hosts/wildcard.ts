import { z } from 'zod';
import { canonicalHost } from '../../pipeline/target.ts';
import { matchesGlob } from '../../text/glob.ts';
import { defineHostMatch, type HostTest, MATCHED } from '../module.ts';

const isExact = (glob: string): boolean => !/[*?]/.test(glob);
const isSuffix = (glob: string): boolean => glob.startsWith('*.') && isExact(glob.slice(1));

export const wildcard = defineHostMatch({
  name: 'wildcard',
  title: 'Host names',
  help: 'Matches a list of host names, which may hold wildcards.',
  options: z.object({
    domain: z
      .array(z.string().meta({ placeholder: '*.example.com' }))
      .min(1)
      .meta({
        label: 'Host names',
        help: '* stands for any text and ? for one character. *.example.com does not cover example.com.',
        item: 'Host name',
      }),
  }),
  create({ domain }) {
    const globs = domain.map(canonicalHost);
    return {
      names: globs.filter(isExact),
      suffixes: globs.filter(isSuffix).map((glob) => glob.slice(1)),
      tests: globs
        .filter((glob) => !isExact(glob) && !isSuffix(glob))
        .map(
          (glob): HostTest =>
            (host) =>
              matchesGlob(glob, host) ? MATCHED : undefined,
        ),
    };
  },
});
