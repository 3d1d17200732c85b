import { z } from 'zod';
import { logDestination } from '../../logs/log-files.ts';
import { moduleSlot } from '../../modules/module.ts';
import { siteStatusKeys } from '../../status/settings.ts';
import { siteTlsKeys } from '../../tls/settings.ts';
import { byteCount, commaList, directoryPath, entryNumber, inert } from '../fields.ts';
import { ruleSchema } from './rule.ts';

/** The keys under `server` about responses. */
export const serverResponseKeys = { themes_dir: inert, flcache_lapse: inert };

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
  logger: moduleSlot('logger').optional().meta({ label: 'Access log', help: 'Writes a line for each request.' }),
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
