import { unescape as unescapeUrl } from 'node:querystring';
import { z } from '../../../ctk/index.ts';
import { isWithin } from '../../paths.ts';
import { destination } from '../fields.ts';
import { either, exactly, inside, sendTo } from '../steps/keys.ts';
import { mount } from '../steps/placement.ts';
import { refuse } from '../steps/plan.ts';
import { hostsOf, type Target } from '../steps/target.ts';
import { defineWizard } from '../wizard.ts';

export const redirect = defineWizard({
  name: 'redirect',
  title: 'Redirection',
  icon: 'corner-up-right',
  summary: 'Sends the visitors of a host, a directory or a page to a new address, for good.',
  modes: ['site', 'directory'],
  options: z.object({
    to: destination.meta({
      label: 'Redirect to',
      help: 'Browsers remember a redirection, so check the address.',
      placeholder: 'https://example.org',
    }),
    keepsPath: z.boolean().default(true).meta({
      label: 'Keep the rest of the path',
      help: 'Turn it off for a single page, or to send everything to one address.',
    }),
  }),
  write(target, { to, keepsPath }) {
    const { directory } = target;
    if (leadsBack(target, to)) refuse('to', 'This address would be redirected again, for ever.');
    if (keepsPath && /[?#]/.test(to))
      refuse('to', 'A path cannot follow ? or #. Turn off “Keep the rest of the path”.');
    if (keepsPath) return mount(target, { rest: { handler: 'redir', 'handler!url': to } });
    // A directory alone would first add a slash to the name of a page.
    const match = directory ? either(exactly(directory), inside(directory)) : undefined;
    mount(target, { rest: sendTo(to, { show: true }), match });
  },
});

function leadsBack({ plan, siteKey, directory }: Target, to: string): boolean {
  const { hostname, pathname } = new URL(to, 'http://localhost');
  const isOwn = (name: string): boolean =>
    name === hostname || (name.startsWith('*.') && hostname.endsWith(name.slice(1)));
  const staysHere = to.startsWith('/') || hostsOf(plan.config, siteKey).some(isOwn);
  return staysHere && isWithin(unescapeUrl(pathname), directory);
}
