import path from 'node:path';
import { z } from '../../../ctk/index.ts';
import { fullPath, line, runningAt } from '../fields.ts';
import { hideProjectElsewhere } from '../steps/exposure.ts';
import { EXISTING_FILE, expiresIn, FILES, inside, rule } from '../steps/keys.ts';
import { checkFolder, isProgram } from '../steps/machine.ts';
import { mount } from '../steps/placement.ts';
import { refuse } from '../steps/plan.ts';
import { proxyTo } from '../steps/proxying.ts';
import { checkRoot, hideDotfiles, hidePhpSource } from '../steps/serving.ts';
import { applicationSource } from '../steps/sources.ts';
import { defineWizard } from '../wizard.ts';

export const rails = defineWizard({
  name: 'rails',
  title: 'Rails',
  icon: 'gem',
  summary: 'Starts bin/rails server, and serves the public folder in front of it.',
  modes: ['site', 'directory'],
  options: z.object({
    project: fullPath.meta({ label: 'Project folder', help: 'The one that holds bin/rails.', placeholder: '/srv/app' }),
    environment: line
      .regex(/^\w+$/, 'Enter a name such as production.')
      .default('production')
      .meta({ label: 'Environment', help: 'The value of RAILS_ENV.' }),
    address: runningAt,
  }),
  async write(target, { project, environment, address }) {
    const { plan, directory } = target;
    const [root, launcher] = [path.join(project, 'public'), path.join(project, 'bin/rails')];
    checkFolder(plan, 'project', project, 'public');
    checkRoot(plan, 'project', root);
    if (!address && !isProgram(launcher)) refuse('project', `${launcher} is missing, or is not executable.`);
    const source = await applicationSource(plan, `Rails: ${path.basename(project)}`, address, (port) => ({
      folder: project,
      words: [launcher, 'server', '--binding', '127.0.0.1', '--port', String(port)],
      env: { RAILS_ENV: environment, RAILS_RELATIVE_URL_ROOT: encodeURI(directory) || undefined },
    }));
    const rest = proxyTo({ sources: [source], directory, base: directory });
    mount(target, {
      root,
      rules: [
        hideDotfiles(directory),
        hidePhpSource(directory),
        // Their names hold a hash of their content.
        rule(inside(`${directory}/assets`, EXISTING_FILE), expiresIn('365d')),
        rule(inside(directory, EXISTING_FILE), FILES),
      ],
      rest,
    });
    hideProjectElsewhere(target, 'project', project);
  },
});
