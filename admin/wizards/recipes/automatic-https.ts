import { z } from '../../../ctk/index.ts';
import { keyOf } from '../../forms/schema.ts';
import { hostNames, httpsPort, line } from '../fields.ts';
import { turnOnAutomaticHttps } from '../steps/automatic-https.ts';
import { defineWizard } from '../wizard.ts';

export const automaticHttps = defineWizard({
  name: 'automatic-https',
  title: 'Automatic HTTPS',
  icon: 'lock',
  summary: 'Gets a certificate, renews it, and redirects plain requests.',
  modes: ['whole'],
  options: z.object({
    names: hostNames.optional().meta({
      label: 'Names',
      help: "A public name must point to the web server, and ordering for it accepts the authority's terms.",
      placeholder: "The site's names",
    }),
    email: line.pipe(z.email('Enter one address, such as admin@example.com.')).optional().meta({
      label: 'Contact address',
      help: 'Where the certificate authority may write. It is the same for every site.',
      placeholder: 'Unchanged',
    }),
    port: httpsPort.meta({ ...httpsPort.meta(), advanced: true }),
  }),
  write({ plan, siteKey }, { names, email, port }) {
    turnOnAutomaticHttps(plan, siteKey, port);
    plan.set(keyOf(plan.config, siteKey, 'auto_https'), { domains: names?.join(',') });
    plan.set(plan.serverKey('acme'), { email });
  },
});
