import { z } from '../../../ctk/index.ts';
import { fullPath, LIFETIME_LABELS, lifetime } from '../fields.ts';
import { expiresIn, FILES_AND_INDEXES } from '../steps/keys.ts';
import { mount } from '../steps/placement.ts';
import { checkRoot, hideDotfiles, hidePhpSource } from '../steps/serving.ts';
import { addIndexFiles } from '../steps/target.ts';
import { defineWizard } from '../wizard.ts';

export const staticSite = defineWizard({
  name: 'static',
  title: 'Static site',
  icon: 'file-text',
  summary: 'Serves the files of a folder, compressed. Dotfiles and PHP source stay hidden.',
  modes: ['site', 'directory'],
  options: z.object({
    root: fullPath.meta({
      label: 'Folder',
      help: 'Where the web server finds the files.',
      placeholder: '/var/www/site',
    }),
    listings: z.boolean().default(false).meta({
      label: 'List directories',
      help: 'Show the files of a directory that has no index.html.',
      advanced: true,
    }),
    lifetime: lifetime.optional().meta({ label: 'Browsers keep files for', labels: LIFETIME_LABELS, advanced: true }),
  }),
  write(target, { root, listings, lifetime }) {
    checkRoot(target.plan, 'root', root);
    addIndexFiles(target, 'index.html');
    mount(target, {
      root,
      rules: [hideDotfiles(target.directory), hidePhpSource(target.directory)],
      rest: { ...FILES_AND_INDEXES, 'handler!allow_dirlist': listings, ...(lifetime && expiresIn(lifetime)) },
    });
  },
});
