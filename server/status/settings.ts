import { z } from 'zod';
import { type Config, OWN_VALUE, parseFlag } from '../../ctk/config/index.ts';
import { inert } from '../config/fields.ts';

/** Cherokee's collector ran rrdtool. Ours counts in memory, so where that program and its files are does not matter. */
export const rrdKeys = { database_dir: inert, rrdtool_path: inert };

export const serverStatusKeys = {
  collector: z
    .object({
      [OWN_VALUE]: z
        .enum(['rrd'])
        .optional()
        .meta({
          label: 'Count traffic',
          help: 'Lets the status page and graph handlers show the figures. The admin shows them in any case.',
          labels: { rrd: 'On' },
        }),
      ...rrdKeys,
    })
    .prefault({})
    .meta({ label: 'Traffic collector', help: 'Counts connections, requests and bytes.', advanced: true }),
  post_track: z
    .enum(['post_track'])
    .optional()
    .meta({
      label: 'Track uploads',
      help: 'Lets the upload progress handler report on uploads that carry an X-Progress-ID.',
      labels: { post_track: 'On' },
      advanced: true,
    }),
};

export const siteStatusKeys = {
  collector: z
    .object({
      active: z.boolean().default(true).meta({
        label: 'Count its traffic',
        help: 'Keep figures for this virtual server.',
      }),
      enabled: inert,
    })
    .meta({ label: 'Traffic collector', help: 'Figures for the traffic graphs.', advanced: true }),
  collect_statistics: inert,
};

export function isCounted(site: z.output<z.ZodObject<typeof siteStatusKeys>>): boolean {
  return site.collector.active;
}

/** Cherokee's admin wrote `collector!enabled` to turn a site's graphs off, and its server went on counting. */
export function isReported(config: Config, siteKey: string): boolean {
  return parseFlag(config.get(`${siteKey}!collector!enabled`, '')) !== false;
}
