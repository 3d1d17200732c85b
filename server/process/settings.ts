import path from 'node:path';
import { z } from 'zod';
import { parseFlag } from '../../ctk/config/index.ts';
import { delay, filePath, seconds } from '../config/fields.ts';

/** With the time that open requests get, it must fit in the wait of `ctk-server stop`. */
const MAX_DRAIN_SECONDS = 100;

/** The keys under `server` about its processes. */
export const processKeys = {
  user: z.string().optional().meta({
    label: 'User',
    help: 'The name or number of the user that serves requests. The server must be started by root.',
    placeholder: 'The user who starts it',
  }),
  group: z.string().optional().meta({
    label: 'Group',
    help: 'The name or number of the group that serves requests.',
    placeholder: "The user's own group",
  }),
  chroot: z
    .string()
    .transform((text) => (parseFlag(text) === false || text === '/' ? undefined : path.resolve(text)))
    .optional()
    .meta({
      label: 'Root directory',
      help: 'Workers see no file outside it. Document roots are then paths inside it; logs are not.',
      advanced: true,
    }),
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
  drain_time: seconds.max(MAX_DRAIN_SECONDS).default(0).meta({
    label: 'Drain time',
    help: 'For this many seconds after it is told to stop, the server fails readiness checks but still takes requests.',
    advanced: true,
  }),
  pid_file: filePath.optional().meta({
    label: 'PID file',
    help: 'A file that holds the process id while the server runs.',
    advanced: true,
  }),
};
