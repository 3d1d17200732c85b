import { z } from '../../../ctk/index.ts';
import { hasAutomaticHttps } from '../../forms/automatic-https.ts';
import { keyOf } from '../../forms/schema.ts';
import { all, below, directory, finalRule, not, SECURE } from '../steps/keys.ts';
import { insertOnTop } from '../steps/placement.ts';
import { refuse } from '../steps/plan.ts';
import { portsOf } from '../steps/ports.ts';
import { isRedirectionToHttps } from '../steps/rules.ts';
import { defaultSiteKey, siteSetting, type Target } from '../steps/target.ts';
import { defineWizard } from '../wizard.ts';

/** Where a certificate authority checks a site, over plain HTTP. */
const CHALLENGES = '/.well-known/acme-challenge';

export const https = defineWizard({
  name: 'https',
  title: 'HTTP to HTTPS',
  icon: 'shield-check',
  summary: 'Redirects plain requests to HTTPS, before any password is asked for.',
  modes: ['whole'],
  options: z.object({
    hsts: z.boolean().default(false).meta({
      label: 'Browsers remember it (HSTS)',
      help: 'For a year they refuse plain HTTP for this host, and any certificate that they do not trust.',
    }),
  }),
  write(target, { hsts }) {
    const { plan, siteKey } = target;
    const { config } = plan;
    if (hasAutomaticHttps(config, siteKey)) plan.set(keyOf(config, siteKey, 'auto_https'), { redirect: true });
    else addRedirection(target);
    const key = keyOf(config, siteKey, 'hsts');
    if (hsts) plan.set(key, { '': true, subdomains: config.get(key) ? undefined : false });
  },
});

function addRedirection(target: Target): void {
  const { plan, siteKey, rules } = target;
  const { config } = plan;
  const ports = portsOf(plan).flatMap(({ number, isSecure }) => (isSecure ? number : []));
  const hasCertificate = siteSetting(config, defaultSiteKey(config) ?? siteKey, 'ssl_certificate_file');
  if (ports.length === 0 || !hasCertificate || !config.get(plan.serverKey('tls'))) {
    refuse(
      '',
      'HTTPS is not set up, so the site would be out of reach. Run “Automatic HTTPS” or “TLS certificate” first.',
    );
  }
  const port = ports.includes(443) ? '' : `:${ports.at(-1)}`;
  const match = all(not(SECURE), not(directory(CHALLENGES)));
  const rewrite = { regex: '^(.*)$', substring: `https://\${host}${port}$1` };
  rules.remove((each) => isRedirectionToHttps(each) && each.mentions(CHALLENGES));
  insertOnTop(target, [finalRule(match, { handler: 'redir', ...below('handler!rewrite!1', rewrite) })]);
}
