import { z } from 'zod';

const picture = (label: string, help: string, placeholder: string) =>
  z.string().optional().meta({ label, help, placeholder });

/** For forms and the reference. Loading refuses nothing here: a listing draws its own icon where one is of no use. */
export const iconsSchema = z.object({
  default: picture('Other files', 'The picture for a file that no name or extension claims.', 'page_white.png'),
  directory: picture('Directories', 'The picture for a directory.', 'folder.png'),
  parent_directory: picture('Parent directory', 'The picture for the link that leads up.', 'arrow_turn_left.png'),
  file: z
    .record(z.string(), z.string().meta({ placeholder: 'README*' }))
    .optional()
    .meta({
      label: 'Icons by name',
      help: 'For each picture, file names separated by commas. * and ? are wildcards.',
      item: 'Names',
    }),
  suffix: z
    .record(z.string(), z.string().meta({ placeholder: 'png,jpg' }))
    .optional()
    .meta({
      label: 'Icons by extension',
      help: 'For each picture, extensions without the dot, separated by commas.',
      item: 'Extensions',
    }),
});
