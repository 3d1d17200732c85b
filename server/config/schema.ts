// Every key outside the modules. Loading, the checks and the admin's forms all come from here.
import net from 'node:net';
import { z } from 'zod';
import { sourceAddress } from '../gateway/source.ts';
import { logDestination } from '../logs/log-files.ts';
import { moduleSlot } from '../modules/module.ts';
import {
  addressList,
  byteCount,
  commaList,
  delay,
  directoryPath,
  entryNumber,
  filePath,
  inert,
  seconds,
  timeLimit,
} from './fields.ts';

export const bindSchema = z.object({
  port: z.number('Enter a port number, from 1 to 65535.').int().min(1).max(65535).meta({
    label: 'Port',
    help: 'The TCP port to listen on. Ports below 1024 need privileges.',
  }),
  interface: z
    .string()
    .refine(net.isIP, { error: 'Enter an IP address.', params: { fix: 'write it like 127.0.0.1 or ::1.' } })
    .optional()
    .meta({
      label: 'Address',
      help: 'The local IP address to listen on. 127.0.0.1 keeps the port private; empty means every address.',
      placeholder: 'All addresses',
    }),
});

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
    help: 'A connection is closed after this many requests.',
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
  thread_number: z.number().int().optional().meta({
    label: 'Worker processes',
    help: 'The most workers to run. There is never more than one for each core.',
    placeholder: 'One for each core',
    advanced: true,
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
  log_flush_lapse: delay.default(1).meta({
    label: 'Log delay',
    help: 'The most seconds that a line waits before it is written to an access log.',
    advanced: true,
  }),
  pid_file: filePath.optional().meta({
    label: 'PID file',
    help: 'A file that holds the process id while the server runs.',
    advanced: true,
  }),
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
  themes_dir: inert,
  thread_policy: inert,
});

export const ruleSchema = z.strictObject({
  match: moduleSlot('matcher').meta({ label: 'Match', help: 'The requests that this rule applies to.' }),
  // Its key lies below `match`, but it is the rule's: an operand of `and`, `or` or `not` has none.
  'match!final': z.boolean().default(true).meta({
    label: 'Final',
    help: 'Stop at this rule. When off, lower rules supply whatever this one leaves unset.',
  }),
  handler: moduleSlot('handler').optional().meta({ label: 'Handler', help: 'What answers the request.' }),
  document_root: directoryPath.optional().meta({
    label: 'Document root',
    help: "Serve from this directory instead of the virtual server's. A matched directory is taken off the path first.",
  }),
  allow_from: addressList.optional().meta({
    label: 'Allow from',
    help: 'Addresses, networks or host names, separated by commas. Everyone else is refused.',
    placeholder: 'Everyone',
  }),
  timeout: timeLimit.optional().meta({
    label: 'Timeout',
    help: "Seconds of silence allowed for these requests, instead of the server's timeout.",
    advanced: true,
  }),
  no_log: z.boolean().default(false).meta({
    label: 'Skip the log',
    help: 'Leave these requests out of the access log.',
    advanced: true,
  }),
  disabled: z.boolean().default(false).meta({ label: 'Disabled', help: 'Keep the rule, but pass over it.' }),
});

export const siteSchema = z.strictObject({
  nick: z.string().meta({
    label: 'Name',
    help: 'Also the host name that it answers to, when no host match applies.',
    placeholder: 'www.example.com',
  }),
  document_root: directoryPath.meta({
    label: 'Document root',
    help: 'The directory that holds the files of the site.',
    placeholder: '/var/www/example',
  }),
  directory_index: commaList.optional().meta({
    label: 'Index files',
    help: 'Files to serve for a directory, in order, separated by commas.',
    placeholder: 'index.html',
  }),
  match: moduleSlot('host').optional().meta({
    label: 'Host match',
    help: 'The hosts that this virtual server answers for, besides its name.',
  }),
  rule: z.record(entryNumber, ruleSchema).optional().meta({
    label: 'Rules',
    help: 'Tried from the highest number down.',
    item: 'Rule',
  }),
  keepalive: z.boolean().default(true).meta({
    label: 'Keep-alive',
    help: 'Let a client send several requests over one connection.',
    advanced: true,
  }),
  post_max_len: byteCount.optional().meta({
    label: 'Largest upload',
    help: 'Bytes that the body of a request may hold.',
    placeholder: 'No limit',
    advanced: true,
  }),
  logger: moduleSlot('logger').optional().meta({ label: 'Access log', help: 'Writes a line for each request.' }),
  error_writer: logDestination.optional().meta({
    label: 'Error log',
    help: 'Where the causes of failed requests are written. Standard error, if unset.',
  }),
  disabled: z.boolean().default(false).meta({
    label: 'Disabled',
    help: 'Keep the virtual server, but do not serve it.',
  }),
  collect_statistics: inert,
  flcache: inert,
  ssl_compression: inert,
  ssl_dh_length: inert,
});

export const sourceSchema = z.object({
  nick: z.string().optional().meta({ label: 'Name', help: 'What to call this source in lists.' }),
  type: z.enum(['host']).meta({
    label: 'Type',
    help: 'How the application is started.',
    labels: { host: 'Already running' },
  }),
  host: sourceAddress.meta({
    label: 'Address',
    help: 'Where the application listens: host:port, or the path of a Unix socket.',
    placeholder: '127.0.0.1:8000',
  }),
});

export const mimeSchema = z.object({
  extensions: commaList.optional().meta({
    label: 'Extensions',
    help: 'File name endings of this type, without the dot, separated by commas.',
  }),
  'max-age': seconds
    .max(2 ** 31)
    .optional()
    .meta({
      label: 'Cache lifetime',
      help: 'Seconds for which a browser may keep files of this type.',
    }),
});

/**
 * The zod schema of a whole cherokee.conf, with a label and help on every key. Collections whose ids matter are
 * records. Where a key names a module there is a slot, and `listModules` has the options that go below it.
 */
export const configSchema = z.object({
  server: serverSchema.meta({ label: 'Server', help: 'Settings for all virtual servers.' }),
  vserver: z.record(entryNumber, siteSchema).meta({
    label: 'Virtual servers',
    help: 'Tried from the highest number down. The lowest is named "default" and answers for unknown hosts.',
    item: 'Virtual server',
  }),
  source: z.record(z.string(), sourceSchema).optional().meta({
    label: 'Sources',
    help: 'The applications that handlers pass requests to.',
    item: 'Source',
  }),
  mime: z.record(z.string(), mimeSchema).optional().meta({
    label: 'MIME types',
    help: 'Additions and corrections to the built-in table of file types.',
    item: 'Type',
  }),
  admin: inert,
  config: inert,
  icons: inert,
  tmp: inert,
});
