import path from 'node:path';
import { z } from '../../../ctk/index.ts';
import { fullPath } from '../fields.ts';
import { hideProjectElsewhere } from '../steps/exposure.ts';
import { exactly } from '../steps/keys.ts';
import { checkFolder, holds } from '../steps/machine.ts';
import { mountPhp, phpAddress, suggestPhp } from '../steps/php.ts';
import { refuse } from '../steps/plan.ts';
import { checkRoot } from '../steps/serving.ts';
import { defineWizard } from '../wizard.ts';

const PUBLIC_FOLDERS = ['public', 'web', 'webroot'];

export const laravel = defineWizard({
  name: 'laravel',
  title: 'Laravel or Symfony',
  icon: 'layers',
  summary: "Publishes the project's public folder. Only its index.php runs.",
  modes: ['site', 'directory'],
  options: z.object({
    project: fullPath.meta({
      label: 'Project folder',
      help: 'The one that holds public/index.php.',
      placeholder: '/srv/shop',
    }),
    address: phpAddress,
  }),
  suggest: (config) => suggestPhp(config),
  async write(target, { project, address }) {
    const { plan, directory } = target;
    checkFolder(plan, 'project', project);
    const isPublic = PUBLIC_FOLDERS.includes(path.basename(project));
    const folders = [...PUBLIC_FOLDERS.map((name) => path.join(project, name)), ...(isPublic ? [project] : [])];
    const root =
      folders.find((folder) => holds(plan, folder, 'index.php')) ??
      refuse('project', `There is no public/index.php in ${project}.`);
    checkRoot(plan, 'project', root);
    // The exact path only: /index.php/admin would reach the route that a rule for /admin guards.
    const scripts = exactly(`${directory}/index.php`);
    await mountPhp(target, { root, address, scripts, hasRouter: true });
    hideProjectElsewhere(target, 'project', path.dirname(root));
  },
});
