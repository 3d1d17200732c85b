import { z } from 'zod';
import { sourceAddress } from '../../gateway/source.ts';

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
