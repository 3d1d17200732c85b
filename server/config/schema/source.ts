import { z } from 'zod';
import { OWN_VALUE } from '../../../ctk/config/index.ts';
import { variableMap } from '../../gateway/options.ts';
import { sourceAddress } from '../../gateway/source.ts';
import { statusRanges } from '../../health/statuses.ts';
import { isHostName } from '../address-set.ts';
import { delay, filePath, timeLimit } from '../fields.ts';

const STARTS_WITH_VARIABLE = /^\s*\w+=/;

const when = { field: 'type', is: 'interpreter' };

const timesInARow = z.number().int().min(1);

const tlsSchema = z
  .strictObject({
    [OWN_VALUE]: z.boolean().default(false).meta({
      label: 'Connect with TLS',
      help: 'An address that starts with https:// does so anyway. Turn this on to see the options.',
    }),
    verify: z.boolean().default(true).meta({
      label: 'Verify its certificate',
      help: 'Without this, whoever is on the way to the source can pose as it.',
    }),
    ca_file: filePath.optional().meta({
      label: 'Trusted authorities',
      help: 'A PEM file of the certificates to trust, in place of the public authorities.',
    }),
    server_name: z.string().refine(isHostName, 'Enter a host name, with no port.').optional().meta({
      label: 'Name in its certificate',
      help: "The name to ask for (SNI) and to verify. By default, the address's host.",
      advanced: true,
    }),
    certificate_file: filePath.optional().meta({
      label: 'Client certificate',
      help: 'A PEM file with the certificate that this server shows to the source.',
      advanced: true,
    }),
    key_file: filePath.optional().meta({
      label: 'Client key',
      help: "A PEM file with the client certificate's key, unless that is in the same file.",
      advanced: true,
    }),
  })
  .refine(({ certificate_file, key_file }) => certificate_file || !key_file, {
    path: ['certificate_file'],
    error: 'A client key needs its certificate.',
  });

const healthSchema = z.strictObject({
  [OWN_VALUE]: z.boolean().default(false).meta({
    label: 'Check its health',
    help: 'A source that fails its checks gets requests only if no other can take them.',
  }),
  path: z
    .string()
    .regex(/^\/[!-~]*$/, 'Enter a path that starts with /, with spaces and the like percent-encoded.')
    .optional()
    .meta({
      label: 'Path',
      help: 'Asked for with an HTTP GET. Without one the check only connects, which suits FastCGI and the like.',
      placeholder: '/health',
    }),
  status: statusRanges.prefault('200-399').meta({
    label: 'Healthy statuses',
    help: 'Statuses and ranges, separated by commas.',
  }),
  interval: timeLimit.default(5).meta({
    label: 'Interval',
    help: 'Seconds from the end of one check to the next.',
  }),
  timeout: timeLimit.default(3).meta({
    label: 'Time to answer',
    help: 'Seconds until a check has failed.',
    advanced: true,
  }),
  host: z
    .string()
    .regex(/^[\w.:[\]-]+$/, 'Enter a host, with or without a port.')
    .optional()
    .meta({ label: 'Host header', help: "By default, the source's address.", advanced: true }),
  fails: timesInARow.default(2).meta({
    label: 'Failures to be unhealthy',
    help: 'How many checks in a row must fail.',
    advanced: true,
  }),
  passes: timesInARow.default(2).meta({
    label: 'Passes to be healthy again',
    help: 'How many checks in a row must pass.',
    advanced: true,
  }),
});

const benchSchema = z.strictObject({
  fails: timesInARow.default(1).meta({
    label: 'Failures to be benched',
    help: "After this many failed requests in a row, the other sources are tried first. A rule's only source is never benched.",
  }),
  time: delay.optional().meta({
    label: 'Time on the bench',
    help: 'In seconds; 0 for never. By default 300, or as long as a health check takes to notice a failure.',
  }),
  statuses: statusRanges.optional().meta({
    label: 'Statuses that are failures',
    help: 'For a proxy, such as 502-504. The client still gets the answer. By default, no status is a failure.',
  }),
});

export type SourceSettings = z.output<typeof sourceSchema>;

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
      help: 'Where the application listens: host:port, https://host, or the path of a Unix socket. A proxy assumes port 80, or 443 with TLS.',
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
    tls: tlsSchema.prefault({}).meta({ label: 'TLS', help: 'Encrypts the connections to the source.' }),
    health: healthSchema.prefault({}).meta({ label: 'Health check', help: 'Finds a failure before a request does.' }),
    bench: benchSchema
      .prefault({})
      .meta({ label: 'Failed requests', help: 'When a balancer avoids the source.', advanced: true }),
  })
  .refine(({ host, tls }) => host.scheme !== 'http' || !tls.$value, {
    path: ['host'],
    error: 'The address starts with http://, but TLS is on.',
    params: { fix: 'write https://, or turn TLS off.' },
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
