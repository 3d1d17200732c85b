import { z } from 'zod';
import { OWN_VALUE } from '../../ctk/config/index.ts';

/** The time over which a client's resets are counted. */
export const RESET_PERIOD_SECONDS = 10;

/** The protocols offered by ALPN, best first. Version 1.0 is named since a client with no match is refused. */
export const HTTP1_PROTOCOLS: readonly string[] = ['http/1.1', 'http/1.0'];
const ALL_PROTOCOLS: readonly string[] = ['h2', ...HTTP1_PROTOCOLS];

export const http2Keys = {
  http2: z
    .object({
      [OWN_VALUE]: z.boolean().optional().meta({
        label: 'HTTP/2',
        help: 'Offer HTTP/2 on TLS ports. Unset, only sites with automatic HTTPS offer it.',
      }),
      max_streams: z.number().int().min(1).max(1000).default(100).meta({
        label: 'Requests at once',
        help: 'How many requests one HTTP/2 connection may have in progress.',
        advanced: true,
      }),
      max_resets: z
        .number()
        .int()
        .min(1)
        .max(1000)
        .default(200)
        .meta({
          label: 'Cancelled requests',
          help: `An HTTP/2 connection is closed if more than this many requests are reset in ${RESET_PERIOD_SECONDS} seconds.`,
          advanced: true,
        }),
    })
    .prefault({})
    .meta({ label: 'HTTP/2', help: 'Lets a browser make many requests at once over one connection.' }),
};

export type Http2Settings = z.output<typeof http2Keys.http2>;

/** What a site offers by ALPN. */
export function protocolsFor({ http2 }: { http2: Http2Settings }, isAutomaticHttps: boolean): readonly string[] {
  return (http2.$value ?? isAutomaticHttps) ? ALL_PROTOCOLS : HTTP1_PROTOCOLS;
}
