// The keys of a rule that shape its responses.
import { z } from 'zod';
import { OWN_VALUE } from '../../../ctk/config/index.ts';
import { DEFAULT_BROTLI_LEVEL, MAX_LIVE_BROTLI_LEVEL } from '../../filters/codecs.ts';
import { byteCount, pattern } from '../fields.ts';

const UNIT_SECONDS: Record<string, number> = { s: 1, m: 60, h: 3600, d: 86_400, w: 604_800 };

const duration = z
  .string()
  .regex(/^\d+ ?[smhdw]?$/i, 'Enter a whole number, with s, m, h, d or w after it.')
  .transform((text) => Number.parseInt(text, 10) * (UNIT_SECONDS[text.slice(-1).toLowerCase()] ?? 1))
  .refine((seconds) => seconds <= 2 ** 31, 'Enter at most 68 years.');

const flag = (label: string, help: string) => z.boolean().default(false).meta({ label, help, advanced: true });

const encoder = (name: string, advice = '') =>
  z.object({
    [OWN_VALUE]: z
      .enum(['allow', 'forbid', '1', 'deny', '0'])
      .optional()
      .meta({
        label: `Use ${name}`,
        help: `${advice} Forbidding it keeps a lower rule from allowing it.`.trim(),
        labels: { allow: 'Allow', forbid: 'Forbid' },
      }),
    compression_level: z.number().int().min(0).max(9).optional().meta({
      label: 'Compression level',
      help: 'From 1, the fastest, to 9, the smallest. 0 does not shrink anything.',
      placeholder: '6',
      advanced: true,
    }),
  });

const encoders = z.object({
  brotli: encoder('Brotli', 'Browsers ask for it only over HTTPS, so allow gzip too.')
    .extend({
      compression_level: z
        .number()
        .int()
        .min(0)
        .max(11)
        .optional()
        .meta({
          label: 'Compression level',
          help: `From 0, the fastest, to 11, the smallest. Levels over ${MAX_LIVE_BROTLI_LEVEL} apply only to files of up to 1 MB, which are compressed once.`,
          placeholder: String(DEFAULT_BROTLI_LEVEL),
          advanced: true,
        }),
    })
    .optional()
    .meta({ label: 'Brotli', help: 'Smaller than gzip, and preferred to it.' }),
  gzip: encoder('gzip')
    .extend({
      disable_old_IE: z.boolean().default(true).meta({
        label: 'Spare old Internet Explorer',
        help: 'Send no gzip to version 6 and older.',
        advanced: true,
      }),
    })
    .optional()
    .meta({ label: 'gzip', help: 'Understood by every browser.' }),
  deflate: encoder('deflate')
    .optional()
    .meta({ label: 'deflate', help: 'For clients that prefer it.', advanced: true }),
});

const caching = z.object({
  [OWN_VALUE]: z
    .enum(['public', 'private', 'no-cache'])
    .optional()
    .meta({
      label: 'Who may keep it',
      help: 'Added to Cache-Control.',
      labels: { public: 'Any cache', private: 'Only the browser', 'no-cache': 'Nobody, without asking again' },
    }),
  'no-store': flag('No store', 'Caches may not keep a copy at all.'),
  'no-transform': flag('No transform', 'Proxies may not change the body.'),
  'must-revalidate': flag('Must revalidate', 'No cache may use an expired copy.'),
  'proxy-revalidate': flag('Proxies must revalidate', 'No shared cache may use an expired copy.'),
});

const expiration = z
  .object({
    [OWN_VALUE]: z
      .enum(['none', 'epoch', 'max', 'time'])
      .optional()
      .meta({
        label: 'Expires',
        help: "Replaces the handler's own Expires and Cache-Control.",
        labels: { none: 'Not set here', epoch: 'At once', max: 'Never', time: 'After a time' },
      }),
    time: duration.optional().meta({
      label: 'Lifetime',
      help: 'Seconds, or a number with m, h, d or w after it.',
      placeholder: '2h',
      when: { field: OWN_VALUE, is: 'time' },
    }),
    caching: caching.optional().meta({ label: 'Caching', help: 'Applies only when the rule sets an expiration.' }),
  })
  .refine((settings) => settings[OWN_VALUE] !== 'time' || settings.time !== undefined, {
    path: ['time'],
    error: 'An expiration by time needs a lifetime.',
  });

const headerOperation = z
  .object({
    type: z.enum(['add', 'del']).meta({
      label: 'Operation',
      help: 'Setting a header replaces any of the same name.',
      labels: { add: 'Set', del: 'Remove' },
    }),
    header: z
      .string()
      .regex(/^[\w!#$%&'*+.^`|~-]+$/, 'A header name has no space, colon or accent.')
      .meta({ label: 'Header', help: 'Its name. Case does not matter.', placeholder: 'X-Frame-Options' }),
    value: z
      .string()
      .refine((text) => !/(?!\t)\p{Cc}/u.test(text), 'A header cannot hold a control character.')
      .optional()
      .meta({ label: 'Value', help: 'Sent as it is written.', placeholder: 'DENY' }),
  })
  .refine(({ type, value }) => type === 'del' || value !== undefined, {
    path: ['value'],
    error: 'A header that is set needs a value.',
  });

const harmlessCookie = z.object({
  regex: pattern.meta({ label: 'Expression', help: 'Sought in the whole Set-Cookie line.', placeholder: 'theme=' }),
});

const frontLineCache = z.object({
  [OWN_VALUE]: z
    .enum(['allow', 'forbid', '1', '0'])
    .optional()
    .meta({
      label: 'Cache responses',
      help: 'Forbidding it keeps a lower rule from allowing it.',
      labels: { allow: 'Allow', forbid: 'Forbid' },
    }),
  policy: z
    .enum(['explicitly_allowed', 'all_but_forbidden'])
    .default('explicitly_allowed')
    .meta({
      label: 'Which responses',
      help: 'A response speaks for itself through Cache-Control and Expires.',
      labels: { explicitly_allowed: 'Those that allow it', all_but_forbidden: 'All that do not forbid it' },
    }),
  cookies: z
    .object({
      do_cache: z.array(harmlessCookie).optional().meta({
        label: 'Harmless cookies',
        help: 'A response that sets only these is kept, without them.',
        item: 'Cookie',
      }),
    })
    .optional()
    .meta({ label: 'Cookies', help: 'A response that sets a cookie is normally not kept.', advanced: true }),
});

export const ruleResponseKeys = {
  encoder: encoders.optional().meta({ label: 'Compression', help: 'Compresses responses for clients that ask.' }),
  expiration: expiration
    .optional()
    .meta({ label: 'Expiration', help: 'How long browsers and proxies keep responses.' }),
  header_op: z.array(headerOperation).optional().meta({
    label: 'Response headers',
    help: 'Set or removed in order, after everything else.',
    item: 'Header',
  }),
  flcache: frontLineCache.optional().meta({
    label: 'Front-line cache',
    help: 'Answers repeated requests from memory, without running the handler.',
    advanced: true,
  }),
  rate: byteCount.min(0).optional().meta({
    label: 'Speed limit',
    help: 'Bytes a second, for each response.',
    placeholder: 'No limit',
    advanced: true,
  }),
};

export type ResponseKeys = z.output<z.ZodObject<typeof ruleResponseKeys>>;
