import net from 'node:net';
import { z } from 'zod';
import { filePath } from '../fields.ts';

/** What macOS can hold. A longer path would be cut short in silence. */
const MAX_SOCKET_PATH_BYTES = 103;
const PORT_WANTED = 'Enter a port number, from 1 to 65535.';

export const bindSchema = z
  .object({
    port: z.number(PORT_WANTED).int().min(1).max(65535).optional().meta({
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
    tls: z.boolean().default(false).meta({
      label: 'HTTPS',
      help: 'Speak TLS here. It must also be on for the server, and the default virtual server needs a certificate.',
    }),
    path: filePath
      .refine((path) => Buffer.byteLength(path) <= MAX_SOCKET_PATH_BYTES, {
        error: `The whole path of a socket may be ${MAX_SOCKET_PATH_BYTES} bytes long at most.`,
        params: { fix: 'choose a shorter one.' },
      })
      .optional()
      .meta({
        label: 'Unix socket',
        help: 'Listen on this file, instead of a port and an address.',
        placeholder: '/run/ctk/http.sock',
        advanced: true,
      }),
    mode: z
      .string()
      .regex(/^0?[0-7]{3}$/, 'Enter permissions in octal, such as 660.')
      .default('660')
      .meta({
        label: 'Socket permissions',
        help: 'In octal. Whoever may write to the Unix socket may connect.',
        advanced: true,
      }),
  })
  .refine(({ port, path }) => port !== undefined || path !== undefined, { path: ['port'], error: PORT_WANTED })
  .refine((bind) => bind.path === undefined || (bind.port ?? bind.interface) === undefined, {
    path: ['path'],
    error: 'A Unix socket has no port or interface.',
    params: { fix: 'remove those, or give the socket an entry of its own.' },
  });
