import { z } from '../../../ctk/index.ts';
import { fullPath } from '../fields.ts';
import { exactly } from '../steps/keys.ts';
import { statOf } from '../steps/machine.ts';
import { mountPhp, phpAddress, suggestPhp } from '../steps/php.ts';
import { checkRoot } from '../steps/serving.ts';
import { defineWizard } from '../wizard.ts';

const USUAL_FOLDERS = ['/var/www/wordpress', '/usr/share/wordpress'];

export const wordpress = defineWizard({
  name: 'wordpress',
  title: 'WordPress',
  icon: 'newspaper',
  summary: 'With permalinks. Nothing runs from the uploads.',
  modes: ['site', 'directory'],
  options: z.object({
    root: fullPath.meta({
      label: 'Folder',
      help: 'The one that holds wp-login.php.',
      placeholder: '/var/www/wordpress',
    }),
    address: phpAddress,
  }),
  suggest: (config) => ({
    ...suggestPhp(config),
    root: USUAL_FOLDERS.find((folder) => statOf(`${folder}/wp-login.php`)),
  }),
  write(target, { root, address }) {
    const { plan, directory } = target;
    checkRoot(plan, 'root', root, 'index.php');
    return mountPhp(target, {
      root,
      address,
      uploads: ['uploads', 'blogs.dir'],
      secrets: exactly(`${directory}/wp-config.php`, `${directory}/wp-content/debug.log`),
      hasRouter: true,
    });
  },
});
