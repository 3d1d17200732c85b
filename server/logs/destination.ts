import { z } from 'zod';
import { byteCount, filePath } from '../config/fields.ts';
import type { StreamName } from './streams.ts';

export const DEFAULT_BUFFER_BYTES = 32768;

export const logDestination = z
  .object({
    type: z.enum(['file', 'stderr', 'syslog', 'exec']).meta({
      label: 'Write to',
      help: "A file, the server's standard error, the system log, or the standard input of a program.",
      labels: { file: 'A file', stderr: 'Standard error', syslog: 'The system log', exec: 'A program' },
    }),
    filename: filePath.optional().meta({
      label: 'File',
      help: 'Lines are added to it. Its directory must exist.',
      placeholder: '/var/log/example.log',
    }),
    command: z.string().optional().meta({
      label: 'Program',
      help: 'A shell command that reads the lines. It runs as the user who started the server.',
      placeholder: '/usr/bin/rotatelogs /var/log/example.%Y%m%d 86400',
    }),
    socket: filePath.optional().meta({
      label: 'Syslog socket',
      help: 'The Unix socket of the system log, if it is not the usual one.',
      placeholder: '/dev/log',
      advanced: true,
    }),
    bufsize: byteCount
      .min(0)
      .max(4 * 2 ** 20)
      .default(DEFAULT_BUFFER_BYTES)
      .meta({
        label: 'Buffer size',
        help: 'Bytes to collect before writing. 0 writes each line at once.',
        advanced: true,
      }),
  })
  .refine(({ type, filename }) => type !== 'file' || filename, { path: ['filename'], error: 'A value is required.' })
  .refine(({ type, command }) => type !== 'exec' || command, { path: ['command'], error: 'A value is required.' });

export type DestinationSettings = z.output<typeof logDestination>;

/** Where lines go, without the keys that its type leaves unused. Equal destinations are one log. */
export type Destination =
  | { readonly type: 'file'; readonly path: string }
  | { readonly type: 'stream'; readonly name: StreamName }
  | { readonly type: 'syslog'; readonly socket: string | undefined }
  | { readonly type: 'exec'; readonly command: string };

export function toDestination(settings: DestinationSettings | undefined): Destination {
  const { type, filename, command, socket } = settings ?? {};
  if (type === 'syslog') return { type, socket };
  if (type === 'exec' && command) return { type, command };
  if (type !== 'file' || !filename || filename === '/dev/stderr') return { type: 'stream', name: 'stderr' };
  return filename === '/dev/stdout' ? { type: 'stream', name: 'stdout' } : { type, path: filename };
}
