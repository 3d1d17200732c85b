import net from 'node:net';
import { z } from 'zod';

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
