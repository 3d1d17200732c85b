import path from 'node:path';
import { z } from '../../../ctk/index.ts';
import { fullPath, runningAt } from '../fields.ts';
import { hideProjectElsewhere } from '../steps/exposure.ts';
import { expiresIn } from '../steps/keys.ts';
import { checkFolder, findProgram, holds, namesIn, statOf } from '../steps/machine.ts';
import { mount } from '../steps/placement.ts';
import { refuse } from '../steps/plan.ts';
import { proxyTo } from '../steps/proxying.ts';
import { folderRules } from '../steps/serving.ts';
import { applicationSource } from '../steps/sources.ts';
import { defineWizard } from '../wizard.ts';

export const django = defineWizard({
  name: 'django',
  title: 'Django',
  icon: 'braces',
  summary: 'Starts the project with Gunicorn, and serves its static files.',
  modes: ['site', 'directory'],
  options: z.object({
    project: fullPath.meta({
      label: 'Project folder',
      help: 'The one that holds manage.py. Gunicorn is sought in its .venv or venv, then on the PATH.',
      placeholder: '/srv/project',
    }),
    statics: fullPath.optional().meta({
      label: 'Static files',
      help: 'STATIC_ROOT, which is served as static/.',
      placeholder: 'Its staticfiles or static folder',
    }),
    media: fullPath.optional().meta({
      label: 'Uploads',
      help: 'MEDIA_ROOT, which is served to everyone as media/.',
      placeholder: 'Not served',
    }),
    address: runningAt,
  }),
  async write(target, { project, statics, media, address }) {
    const { plan, directory } = target;
    checkFolder(plan, 'project', project, 'manage.py');
    const source = await applicationSource(plan, `Django: ${path.basename(project)}`, address, (port) => ({
      folder: project,
      words: [findGunicorn(project), '--bind', `127.0.0.1:${port}`, '--workers', '2', findApplication(project)],
      env: { SCRIPT_NAME: encodeURI(directory) || undefined },
    }));
    const usual = ['staticfiles', 'static'].find((name) => holds(plan, project, name));
    const collected = statics ?? (usual && path.join(project, usual));
    const rest = proxyTo({ sources: [source], directory, base: directory });
    const files = [
      ...(collected ? folderRules(target, 'statics', '/static', collected, expiresIn('1d')) : []),
      ...(media ? folderRules(target, 'media', '/media', media, UNTRUSTED) : []),
    ];
    mount(target, { rules: files, rest });
    hideProjectElsewhere(target, 'project', project);
  },
});

/** An uploaded page must not run scripts as the site. */
const UNTRUSTED = {
  'header_op!1!type': 'add',
  'header_op!1!header': 'Content-Security-Policy',
  'header_op!1!value': "script-src 'none'",
};

function findGunicorn(project: string): string {
  const environments = [project, path.dirname(project)].flatMap((folder) =>
    ['.venv', 'venv', 'env'].map((name) => path.join(folder, name, 'bin')),
  );
  const advice =
    "Gunicorn was not found. Install it in the project's environment, or give the address of a running server.";
  return findProgram(/^gunicorn3?$/, environments) ?? refuse('address', advice);
}

function findApplication(project: string): string {
  const name = namesIn(project).find((each) => /^\w+$/.test(each) && statOf(path.join(project, each, 'wsgi.py')));
  return name ? `${name}.wsgi:application` : refuse('project', `No package in ${project} has a wsgi.py.`);
}
