// Every key outside the modules. Loading, the checks, the admin's forms and the key reference all come from here.
import { z } from 'zod';
import { entryNumber, inert } from '../fields.ts';
import { iconsSchema } from './icons.ts';
import { mimeSchema } from './mime.ts';
import { serverSchema } from './server.ts';
import { siteSchema } from './site.ts';
import { sourceSchema } from './source.ts';

/**
 * The zod schema of a whole cherokee.conf, with a label and help on every key. Collections whose ids matter are
 * records. Where a key names a module there is a slot, and `listModules` has the options that go below it.
 */
export const configSchema = z.object({
  server: serverSchema.meta({ label: 'Server', help: 'Settings for all virtual servers.' }),
  vserver: z.record(entryNumber, siteSchema).meta({
    label: 'Virtual servers',
    help: 'Tried from the highest number down. The lowest is named "default" and answers for unknown hosts.',
    item: 'Virtual server',
  }),
  source: z.record(z.string(), sourceSchema).optional().meta({
    label: 'Sources',
    help: 'The applications that handlers pass requests to.',
    item: 'Source',
  }),
  mime: z.record(z.string(), mimeSchema).optional().meta({
    label: 'MIME types',
    help: 'Additions and corrections to the built-in table of file types.',
    item: 'Type',
  }),
  icons: iconsSchema.optional().meta({
    label: 'Icons',
    help: 'The pictures beside the names in a directory listing.',
  }),
  admin: inert,
  config: inert,
  tmp: inert,
});
