import { z } from 'zod';
import { filePath, inert } from '../config/fields.ts';
import { realIpKeys } from '../http/real-ip.ts';
import { moduleSlot } from '../modules/module.ts';

const withoutNul = z.string().refine((text) => !text.includes('\0'), 'A variable cannot hold a NUL character.');

export const variableMap = z.record(
  withoutNul.refine((name) => !name.includes('='), 'The name of a variable cannot hold "=".'),
  withoutNul.default(''),
);

export const balancerSlot = moduleSlot('balancer').meta({
  label: 'Balancer',
  help: 'How requests are shared among the sources.',
});

/** The options of every handler that describes a request in CGI variables. */
export const gatewayOptions = z.object({
  check_file: z.boolean().default(true).meta({
    label: 'Look for a script',
    help: 'End SCRIPT_NAME at the first file on disk. Turn it off for an application that does its own routing.',
  }),
  error_handler: z.boolean().default(true).meta({
    label: "Application's error pages",
    help: "When off, the server's pages replace those of the application.",
    advanced: true,
  }),
  pass_req_headers: z.boolean().default(true).meta({
    label: 'Pass all headers',
    help: 'When off, the application sees only the standard request headers.',
    advanced: true,
  }),
  script_alias: filePath.optional().meta({
    label: 'Single script',
    help: 'One file that stands for every path. Requests get 404 while it is missing.',
    advanced: true,
  }),
  env: variableMap.optional().meta({
    label: 'Variables',
    help: 'Sent with every request, in place of any others of the same name.',
    item: 'Variable',
    advanced: true,
  }),
  xsendfile: z.boolean().default(false).meta({
    label: 'Allow X-Sendfile',
    help: 'Let the application answer with any file that the server can read, named in X-Sendfile or X-Accel-Redirect.',
    advanced: true,
  }),
  ...realIpKeys,
  change_user: inert,
  iocache: inert,
});

export type GatewayOptions = z.output<typeof gatewayOptions>;
