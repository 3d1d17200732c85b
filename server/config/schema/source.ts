import { z } from 'zod';
import { variableMap } from '../../gateway/options.ts';
import { sourceAddress } from '../../gateway/source.ts';
import { timeLimit } from '../fields.ts';

const STARTS_WITH_VARIABLE = /^\s*\w+=/;

const when = { field: 'type', is: 'interpreter' };

export const sourceSchema = z
  .object({
    nick: z.string().optional().meta({ label: 'Name', help: 'What to call this source in lists.' }),
    type: z.enum(['host', 'interpreter']).meta({
      label: 'Type',
      help: 'How the application is started.',
      labels: { host: 'Already running', interpreter: 'Started by the server' },
    }),
    host: sourceAddress.meta({
      label: 'Address',
      help: 'Where the application listens: host:port, or the path of a Unix socket. A proxy assumes port 80.',
      placeholder: '127.0.0.1:8000',
    }),
    interpreter: z.string().optional().meta({
      label: 'Command',
      help: 'For a source that the server starts. It must listen on the address, and stay in the foreground.',
      placeholder: 'php-cgi -b 127.0.0.1:8000',
      when,
    }),
    timeout: timeLimit.default(10).meta({
      label: 'Time to start',
      help: 'Seconds that the command has to begin listening.',
      advanced: true,
      when,
    }),
    env: variableMap.optional().meta({
      label: 'Environment',
      help: "Variables for the command. $NAME in a value stands for a variable of the server's.",
      item: 'Variable',
      advanced: true,
      when,
    }),
    env_inherited: z.boolean().optional().meta({
      label: "Pass on the server's environment",
      help: 'If this is not set, it is passed on only when no variable is listed.',
      advanced: true,
      when,
    }),
    user: z.string().optional().meta({
      label: 'User',
      help: "The name or number to run the command as. By default, the server's user.",
      advanced: true,
      when,
    }),
    group: z.string().optional().meta({
      label: 'Group',
      help: "The name or number of the command's group. By default, that of its user.",
      advanced: true,
      when,
    }),
    chroot: z.string().optional().meta({
      label: 'Root directory',
      help: 'Confines the command to this directory, which must hold /bin/sh and the program.',
      advanced: true,
      when,
    }),
    debug: z.boolean().default(false).meta({
      label: 'Output to the console',
      help: "Leave the command's output on the server's own, instead of the error log.",
      advanced: true,
      when,
    }),
  })
  .refine(({ type, interpreter }) => type !== 'interpreter' || interpreter, {
    path: ['interpreter'],
    error: 'A value is required.',
  })
  .refine(({ type, interpreter = '' }) => type !== 'interpreter' || !STARTS_WITH_VARIABLE.test(interpreter), {
    path: ['interpreter'],
    error: 'A command cannot start with a variable.',
    params: { fix: "move the variable to the source's env!NAME." },
  });
