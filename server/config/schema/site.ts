import { z } from 'zod';
import { OWN_VALUE } from '../../../ctk/config/index.ts';
import { logDestination } from '../../logs/log-files.ts';
import { moduleSlot } from '../../modules/module.ts';
import { evhostSchema } from '../../roots/host-roots.ts';
import { siteStatusKeys } from '../../status/settings.ts';
import { siteTlsKeys } from '../../tls/settings.ts';
import { byteCount, commaList, directoryPath, entryNumber, inert } from '../fields.ts';
import { ruleSchema } from './rule.ts';

/** The keys under `server` about responses. */
export const serverResponseKeys = {
  themes_dir: directoryPath.optional().meta({
    label: 'Listing themes',
    help: 'A directory with a folder for each theme. Without it, listings have the built-in look.',
    advanced: true,
  }),
  flcache_lapse: inert,
};

export const userDirectorySchema = z.strictObject({
  [OWN_VALUE]: z
    .string()
    .refine((path) => !path.split('/').includes('..'), 'It must lie inside the home directory.')
    .optional()
    .meta({
      label: 'User directories',
      help: "The directory in each user's home that is served.",
      placeholder: 'public_html',
    }),
  rule: z.record(entryNumber, ruleSchema).optional().meta({
    label: 'Rules for user directories',
    help: "The only rules that apply there. They see the path without the user's name.",
    item: 'Rule',
  }),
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
    allowsLeftovers: true,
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
  error_handler: moduleSlot('error_handler').optional().meta({
    allowsLeftovers: true,
    label: 'Error pages',
    help: 'What answers in place of the built-in pages.',
  }),
  evhost: evhostSchema.optional().meta({
    label: 'A root for each host',
    help: "Builds the document root from the host's name.",
    advanced: true,
  }),
  user_dir: userDirectorySchema.optional().meta({
    label: 'User directories',
    help: "Serves /~name/ from that user's home.",
    advanced: true,
  }),
  logger: moduleSlot('logger').optional().meta({
    allowsLeftovers: true,
    label: 'Access log',
    help: 'Writes a line for each request.',
  }),
  error_writer: logDestination.optional().meta({
    label: 'Error log',
    help: 'Where the causes of failed requests are written. Standard error, if unset.',
  }),
  disabled: z.boolean().default(false).meta({
    label: 'Disabled',
    help: 'Keep the virtual server, but do not serve it.',
  }),
  ...siteTlsKeys,
  ...siteStatusKeys,
  flcache: inert,
});
