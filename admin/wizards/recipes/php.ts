import { z } from '../../../ctk/index.ts';
import { folderNames, fullPath } from '../fields.ts';
import { mountPhp, phpAddress, suggestPhp } from '../steps/php.ts';
import { checkRoot } from '../steps/serving.ts';
import { defineWizard } from '../wizard.ts';

export const php = defineWizard({
  name: 'php',
  title: 'PHP-FPM',
  icon: 'file-code',
  summary: 'Runs the PHP files of a folder, and serves the rest.',
  modes: ['site', 'directory'],
  options: z.object({
    root: fullPath.meta({ label: 'Folder', help: 'Where the scripts are.', placeholder: '/var/www/site' }),
    address: phpAddress,
    uploads: folderNames.optional().meta({
      label: 'Run nothing in',
      help: 'Names of folders, at any depth, that hold uploads or libraries.',
    }),
    hasRouter: z.boolean().default(false).meta({
      label: 'Clean addresses',
      help: 'Send paths that name no file to index.php.',
    }),
  }),
  suggest: (config) => ({ ...suggestPhp(config), uploads: 'uploads, upload, files, vendor' }),
  write(target, { root, address, uploads, hasRouter }) {
    checkRoot(target.plan, 'root', root, hasRouter ? 'index.php' : undefined);
    return mountPhp(target, { root, address, uploads, hasRouter });
  },
});
