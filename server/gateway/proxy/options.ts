import { z } from 'zod';
import { pattern, timeLimit } from '../../config/fields.ts';
import { HEADER_NAME } from '../../http/headers.ts';
import { balancerSlot } from '../options.ts';
import { STREAM_IDLE_SECONDS } from '../silence.ts';

const headerName = z.string().regex(HEADER_NAME, 'This is not the name of a header.');

const addedHeaders = z
  .record(
    headerName.refine((name) => !/^(?:content-length|transfer-encoding)$/i.test(name), 'The server sets this header.'),
    z
      .string()
      .regex(/^[\t\P{Cc}]*$/u, 'A header cannot hold a control character.')
      .default(''),
  )
  .optional();

const hiddenHeaders = z.array(headerName).optional();

const rewrites = z
  .array(
    z.object({
      regex: pattern.meta({ label: 'Expression', help: 'Sought in the text, as it is sent.', placeholder: '^/(.*)$' }),
      substring: z.string().meta({
        label: 'Replacement',
        help: 'Replaces the whole text. $1, $2 and so on stand for the groups of the expression.',
        placeholder: '/v2/$1',
      }),
    }),
  )
  .optional();

export const proxyOptions = z.object({
  balancer: balancerSlot,
  in_preserve_host: z.boolean().default(false).meta({
    label: 'Keep the Host header',
    help: "Send the host that the client asked for, instead of the source's address.",
  }),
  websocket: z.boolean().default(true).meta({
    label: 'Allow WebSockets',
    help: 'When off, a handshake reaches the source as a plain request.',
  }),
  stream_timeout: timeLimit.default(STREAM_IDLE_SECONDS).meta({
    label: 'Stream timeout',
    help: "Seconds that a WebSocket or an event stream may stay silent. If the rule's timeout is longer, that applies.",
    advanced: true,
  }),
  in_allow_keepalive: z.boolean().default(true).meta({
    label: 'Reuse connections',
    help: 'Keep connections to the sources open between requests.',
    advanced: true,
  }),
  reuse_max: z.number().int().min(0).default(16).meta({
    label: 'Idle connections',
    help: 'The most that each worker keeps open to each source, once a burst has passed.',
    advanced: true,
  }),
  in_rewrite_request: rewrites.meta({
    label: 'Request rewrites',
    help: "The first that applies replaces the path and query, which start below the rule's directory.",
    item: 'Rewrite',
    advanced: true,
  }),
  in_header_add: addedHeaders.meta({
    label: 'Request headers to set',
    help: 'Each replaces any header of the same name.',
    item: 'Header',
    advanced: true,
  }),
  in_header_hide: hiddenHeaders.meta({
    label: 'Request headers to hide',
    help: "The client's headers of these names do not reach the source.",
    item: 'Header',
    advanced: true,
  }),
  out_rewrite_request: rewrites.meta({
    label: 'Location rewrites',
    help: 'The first that applies replaces the Location header of a response.',
    item: 'Rewrite',
    advanced: true,
  }),
  out_header_add: addedHeaders.meta({
    label: 'Response headers to set',
    help: 'Each replaces any header of the same name.',
    item: 'Header',
    advanced: true,
  }),
  out_header_hide: hiddenHeaders.meta({
    label: 'Response headers to hide',
    help: "The source's headers of these names do not reach the client.",
    item: 'Header',
    advanced: true,
  }),
  out_preserve_server: z.boolean().default(false).meta({
    label: 'Keep the Server header',
    help: "Send the source's own, instead of this server's.",
    advanced: true,
  }),
  out_flexible_EOH: z.boolean().default(true).meta({
    label: 'Accept bare line feeds',
    help: "When off, the lines of a source's head must end in CRLF.",
    advanced: true,
  }),
  vserver_errors: z.boolean().default(false).meta({
    label: "Server's error pages",
    help: 'Replace the pages that a source sends with a status of 300 or more.',
    advanced: true,
  }),
});

export type ProxyOptions = z.output<typeof proxyOptions>;
