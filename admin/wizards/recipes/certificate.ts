import { createPrivateKey, X509Certificate } from 'node:crypto';
import { z } from '../../../ctk/index.ts';
import { hasAutomaticHttps } from '../../forms/automatic-https.ts';
import { keyOf } from '../../forms/schema.ts';
import { fullPath, hostsOrAddresses, httpsPort } from '../fields.ts';
import { textOf } from '../steps/machine.ts';
import { newSecretPath, writeNewFile } from '../steps/own-files.ts';
import { type Plan, refuse } from '../steps/plan.ts';
import { openTlsPort } from '../steps/ports.ts';
import { selfSigned } from '../steps/self-signed.ts';
import { defaultSiteKey, publicHostsOf, siteSetting, type Target } from '../steps/target.ts';
import { defineWizard } from '../wizard.ts';

type Files = [certificate: string, key: string];

const THIS_MACHINE = ['localhost', '127.0.0.1', '::1'];
const EXISTING = { field: 'kind', is: 'existing' };

export const certificate = defineWizard({
  name: 'certificate',
  title: 'TLS certificate',
  icon: 'badge-check',
  summary: 'Turns HTTPS on, with a self-signed certificate or one that you have.',
  modes: ['whole'],
  options: z.object({
    kind: z
      .enum(['self-signed', 'existing'])
      .default('self-signed')
      .meta({
        label: 'Certificate',
        help: 'Browsers warn of a self-signed one until they are told to trust it.',
        labels: { 'self-signed': 'Make a self-signed one', existing: 'Use files that I have' },
      }),
    names: hostsOrAddresses.optional().meta({
      label: 'Names',
      help: 'The host names and IP addresses that it is for. It lasts a year.',
      placeholder: "The site's names, or else localhost",
      when: { field: 'kind', is: 'self-signed' },
    }),
    chain: fullPath.optional().meta({
      label: 'Certificate file',
      help: 'PEM: the certificate, then those that issued it.',
      placeholder: '/etc/ssl/example/fullchain.pem',
      when: EXISTING,
    }),
    key: fullPath.optional().meta({
      label: 'Key file',
      help: 'PEM, without a passphrase.',
      placeholder: 'In the certificate file',
      when: EXISTING,
    }),
    port: httpsPort,
  }),
  async write(target, { kind, names, chain, key, port }) {
    const { plan, siteKey } = target;
    const { config } = plan;
    const files = kind === 'existing' ? checkFiles(plan, chain, key) : await makeFiles(target, names);
    // The engine needs one on the default site, which shakes hands with clients that name no other.
    const fallback = defaultSiteKey(config) ?? siteKey;
    for (const site of siteSetting(config, fallback, 'ssl_certificate_file') ? [siteKey] : [siteKey, fallback]) {
      plan.set(keyOf(config, site, 'ssl_certificate_file'), { '': files[0] });
      plan.set(keyOf(config, site, 'ssl_certificate_key_file'), { '': files[1] });
    }
    if (hasAutomaticHttps(config, siteKey)) plan.set(keyOf(config, siteKey, 'auto_https'), { '': false });
    openTlsPort(plan, port);
  },
});

async function makeFiles({ plan, siteKey }: Target, given: string[] | undefined): Promise<Files> {
  const own = publicHostsOf(plan.config, siteKey);
  const names = given ?? (own.length > 0 ? own : THIS_MACHINE);
  const stem = newSecretPath(plan, 'tls', names[0] ?? '');
  const { certificate, key } = await selfSigned(names);
  // Workers open both before they give up root.
  plan.create(() => {
    writeNewFile(`${stem}.key`, key, 0o600);
    writeNewFile(`${stem}.crt`, certificate, 0o644);
  });
  return [`${stem}.crt`, `${stem}.key`];
}

function checkFiles(plan: Plan, chain: string | undefined, key = chain): Files {
  if (!chain || !key) refuse('chain', "Enter the path of the certificate's file.");
  // Each node checks its own before it takes the change.
  if (plan.isForFleet) return [chain, key];
  const read = <T>(field: string, file: string, what: string, parse: (text: string) => T): T => {
    try {
      return parse(textOf(file));
    } catch {
      return refuse(field, `${file} cannot be read, or holds no ${what}.`);
    }
  };
  const own = read('chain', chain, 'PEM certificate', (text) => new X509Certificate(text));
  const secret = read('key', key, 'PEM key without a passphrase', createPrivateKey);
  if (!own.checkPrivateKey(secret)) refuse('key', 'This key belongs to another certificate.');
  return [chain, key];
}
