import { z } from 'zod';
import { http2Keys } from '../../http/http2-settings.ts';
import { trustedProxyKeys } from '../../pipeline/trusted-proxies.ts';
import { processKeys } from '../../process/settings.ts';
import { serverStatusKeys } from '../../status/settings.ts';
import { serverTlsKeys } from '../../tls/settings.ts';
import { entryNumber, inert, timeLimit } from '../fields.ts';
import { bindSchema } from './bind.ts';
import { serverResponseKeys } from './site.ts';

export const serverSchema = z.strictObject({
  bind: z.record(entryNumber, bindSchema).optional().meta({
    label: 'Ports',
    help: 'Where the server listens. With none, it listens on port 80.',
    item: 'Port',
  }),
  timeout: timeLimit.default(5).meta({
    label: 'Timeout',
    help: 'Seconds that a client or an application may stay silent.',
  }),
  keepalive: z.boolean().default(true).meta({
    label: 'Keep-alive',
    help: 'Let a client send several requests over one connection.',
  }),
  keepalive_max_requests: z.number().int().min(0).default(500).meta({
    label: 'Requests per connection',
    help: 'A connection is closed after this many requests. HTTP/2 waits for a pause.',
    advanced: true,
  }),
  chunked_encoding: z.boolean().default(true).meta({
    label: 'Chunked responses',
    help: 'When off, a response of unknown length ends by closing the connection.',
    advanced: true,
  }),
  ipv6: z.boolean().default(true).meta({
    label: 'IPv6',
    help: 'Ports with no address also accept IPv6 connections.',
    advanced: true,
  }),
  server_tokens: z
    .enum(['product', 'minor', 'minimal', 'os', 'full'])
    .default('full')
    .meta({
      label: 'Server signature',
      help: 'How much the Server header and the built-in pages reveal.',
      labels: {
        product: 'Name only',
        minor: 'Name and short version',
        minimal: 'Name and version',
        os: 'Name, version and system',
        full: 'Everything',
      },
    }),
  listen_queue: z
    .number()
    .int()
    .min(1)
    .max(2 ** 31 - 1)
    .default(65534)
    .meta({
      label: 'Listen queue',
      help: 'Connections that may wait to be accepted. Applies when a port is opened.',
      advanced: true,
    }),
  ...trustedProxyKeys,
  ...http2Keys,
  ...processKeys,
  ...serverTlsKeys,
  ...serverResponseKeys,
  ...serverStatusKeys,
  nonces_cleanup_lapse: inert,
  fdlimit: inert,
  iocache: inert,
  max_connection_reuse: inert,
  module_deps: inert,
  module_dir: inert,
  panic_action: inert,
  poll_method: inert,
  readable_errors: inert,
  sendfile_max: inert,
  sendfile_min: inert,
  thread_policy: inert,
});

export type ServerSettings = Omit<z.output<typeof serverSchema>, 'bind'>;
