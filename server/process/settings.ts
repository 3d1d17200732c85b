import { z } from 'zod';
import { delay, filePath } from '../config/fields.ts';

/** The keys under `server` about its processes. */
export const processKeys = {
  thread_number: z.number().int().optional().meta({
    label: 'Worker processes',
    help: 'The most workers to run. There is never more than one for each core.',
    placeholder: 'One for each core',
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
};
