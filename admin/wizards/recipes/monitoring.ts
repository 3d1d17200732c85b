import { z } from '../../../ctk/index.ts';
import { networks, urlPath } from '../fields.ts';
import { exactly, rule } from '../steps/keys.ts';
import { insertBeforeHandlers } from '../steps/placement.ts';
import { refuse } from '../steps/plan.ts';
import type { SiteRule } from '../steps/rules.ts';
import { defineWizard } from '../wizard.ts';

const HANDLERS = ['metrics', 'health'] as const;

export const monitoring = defineWizard({
  name: 'monitoring',
  title: 'Monitoring',
  icon: 'heart-pulse',
  summary: 'Publishes Prometheus metrics and a health check, to the addresses that you list.',
  modes: ['whole'],
  options: z.object({
    allow: networks.meta({ label: 'Only from', help: 'The addresses or networks of your monitors. Others get 403.' }),
    metrics: urlPath.meta({
      label: 'Metrics path',
      help: 'The figures are those of the whole server, and name every site.',
    }),
    health: urlPath.meta({ label: 'Health path', help: 'Answers 200 while every site is in service, and else 503.' }),
  }),
  suggest: () => ({ allow: '127.0.0.1, ::1', metrics: '/metrics', health: '/healthz' }),
  write(target, { allow, ...paths }) {
    const { rules } = target;
    if (paths.metrics === paths.health) refuse('health', 'The two paths must differ.');
    rules.remove(isOwn);
    for (const handler of HANDLERS) {
      const path = paths[handler];
      if (!path) refuse(handler, 'This would take the place of the home page. Enter a longer path.');
      if (rules.read().some((each) => each.handler && each.scopes.includes(path))) {
        refuse(handler, `This site has a rule for ${path} already.`);
      }
      const settings = { handler, allow_from: allow.join(','), no_log: true };
      insertBeforeHandlers({ ...target, directory: path }, rule(exactly(path), settings));
    }
  },
});

function isOwn(each: SiteRule): boolean {
  const isPlain = Object.keys(each.keys).every((key) => /^(?:match(?:!.*)?|handler|allow_from|no_log)$/i.test(key));
  return isPlain && !each.isFinal && HANDLERS.some((name) => name === each.handler);
}
