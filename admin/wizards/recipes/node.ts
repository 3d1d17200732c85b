import path from 'node:path';
import { z } from '../../../ctk/index.ts';
import { fullPath, line, runningAt } from '../fields.ts';
import { hideProjectElsewhere } from '../steps/exposure.ts';
import { findProgram, statOf, textOf } from '../steps/machine.ts';
import { mount } from '../steps/placement.ts';
import { refuse } from '../steps/plan.ts';
import { proxyTo } from '../steps/proxying.ts';
import { applicationSource } from '../steps/sources.ts';
import { defineWizard } from '../wizard.ts';

const manifest = z.object({ main: line.optional(), scripts: z.object({ start: z.string().optional() }).optional() });

export const node = defineWizard({
  name: 'node',
  title: 'Node application',
  icon: 'hexagon',
  summary: 'Starts a Node.js server, and passes requests to it.',
  modes: ['site', 'directory'],
  options: z.object({
    project: fullPath.meta({
      label: 'Project folder',
      help: 'The application must listen on the port in the variable PORT.',
      placeholder: '/srv/app',
    }),
    script: line.optional().meta({
      label: 'Script',
      help: 'The file that starts the server.',
      placeholder: 'Found through package.json',
    }),
    address: runningAt,
  }),
  async write(target, { project, script, address }) {
    const source = await applicationSource(target.plan, `Node: ${path.basename(project)}`, address, (port) => ({
      folder: project,
      words: [findProgram(/^node$/) ?? process.execPath, findScript(project, script)],
      env: { PORT: port, HOST: '127.0.0.1', NODE_ENV: 'production' },
    }));
    mount(target, { rest: proxyTo({ sources: [source], directory: target.directory, base: '' }) });
    hideProjectElsewhere(target, 'project', project);
  },
});

function findScript(project: string, given: string | undefined): string {
  if (!statOf(project)?.isDirectory()) refuse('project', `There is no folder ${project}.`);
  const names = given ? [given] : [...scriptsNamedIn(project), 'server.js', 'server.mjs', 'app.js', 'index.js'];
  const found = names.map((name) => path.resolve(project, name)).find((file) => statOf(file)?.isFile());
  return (
    found ?? refuse('script', given ? `There is no ${given} in ${project}.` : 'No script was found. Name it here.')
  );
}

function scriptsNamedIn(project: string): string[] {
  try {
    const { main, scripts } = manifest.parse(JSON.parse(textOf(path.join(project, 'package.json'))));
    return [/^node (\S+)$/.exec(scripts?.start ?? '')?.[1], main].flatMap((name) => name ?? []);
  } catch {
    return [];
  }
}
