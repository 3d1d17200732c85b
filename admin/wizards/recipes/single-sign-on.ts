import { unescape as unescapeUrl } from 'node:querystring';
import { z } from '../../../ctk/index.ts';
import { isWithin } from '../../paths.ts';
import { headerNames, line } from '../fields.ts';
import { guard } from '../steps/guarding.ts';
import { refuse } from '../steps/plan.ts';
import { portsOf } from '../steps/ports.ts';
import { hostsOf, type Target } from '../steps/target.ts';
import { defineWizard } from '../wizard.ts';

export const singleSignOn = defineWizard({
  name: 'single-sign-on',
  title: 'Single sign-on',
  icon: 'user-check',
  summary: 'Lets Authelia, Authentik, oauth2-proxy or the like decide who may pass.',
  modes: ['part'],
  options: z.object({
    url: line
      .pipe(z.url({ protocol: /^https?$/, error: 'Enter an address that starts with http:// or https://.' }))
      .meta({
        label: 'Service URL',
        help: 'Asked about each request. While it does not answer, nobody passes.',
        placeholder: 'http://127.0.0.1:9091/api/authz/forward-auth',
      }),
    headers: headerNames.optional().meta({
      label: 'Headers to copy',
      help: "From the service's answer to the application. A visitor's own copies are dropped.",
      placeholder: 'None',
    }),
  }),
  suggest: () => ({ headers: 'Remote-User, Remote-Groups, Remote-Email, Remote-Name' }),
  write(target, { url, headers }) {
    if (leadsBack(target, new URL(url))) refuse('url', "This address would be guarded too. Enter the service's own.");
    guard(target, 'forward_auth', { url, headers: headers?.join(',') });
  },
});

function leadsBack({ plan, siteKey, directory }: Target, { hostname, port, pathname }: URL): boolean {
  const isOwnPort = !port || portsOf(plan).some(({ number }) => number === Number(port));
  return isOwnPort && hostsOf(plan.config, siteKey).includes(hostname) && isWithin(unescapeUrl(pathname), directory);
}
