import { z } from 'zod';
import { OWN_VALUE } from '../../ctk/config/index.ts';
import { commaList, delay, filePath, refuse } from '../config/fields.ts';
import { toCertificateName } from './names.ts';

export const LETS_ENCRYPT = 'https://acme-v02.api.letsencrypt.org/directory';

const nameList = commaList.transform((items, context) => {
  const fix = 'write names like example.com or *.example.com, separated by commas.';
  return items.map((item) => toCertificateName(item) ?? refuse(context, `No certificate can name "${item}".`, fix));
});

export const serverCertificateKeys = {
  acme: z
    .strictObject({
      email: z.email('Enter one address, such as admin@example.com.').optional().meta({
        label: 'Contact address',
        help: 'Where the certificate authority may write about your account.',
        placeholder: 'admin@example.com',
      }),
      directory: z
        .url({ protocol: /^https$/, error: 'Enter an address that starts with https://.' })
        .optional()
        .meta({
          label: 'ACME directory',
          help: "The authority's address. Ordering a certificate accepts its terms of service.",
          placeholder: "Let's Encrypt",
        }),
      ca_file: filePath.optional().meta({
        label: "The authority's own root",
        help: 'A PEM file to trust when connecting to a private authority.',
        advanced: true,
      }),
      eab_key_id: z.string().trim().optional().meta({
        label: 'External account: key id',
        help: 'Some authorities give you this and a key, to tie orders to your account with them.',
        advanced: true,
      }),
      eab_key: z
        .string()
        .trim()
        .regex(/^[\w+/-]+=*$/, 'Enter the key in Base64, as the authority gave it.')
        .optional()
        .meta({
          label: 'External account: key',
          help: 'The HMAC key that belongs to the key id.',
          widget: 'password',
          advanced: true,
        }),
    })
    .prefault({})
    .meta({ label: 'Certificate authority', help: 'Where sites with automatic HTTPS order their certificates.' }),
  certificates_dir: filePath.optional().meta({
    label: 'Certificate folder',
    help: 'Where automatic HTTPS keeps its keys and certificates. It must lie outside every document root.',
    placeholder: '~/.local/state/ctk/certificates',
  }),
};

export const siteCertificateKeys = {
  auto_https: z
    .strictObject({
      [OWN_VALUE]: z.boolean().default(false).meta({
        label: 'Automatic HTTPS',
        help: "Get and renew a certificate for this site. For a public name, this accepts the authority's terms of service.",
      }),
      domains: nameList.optional().meta({
        label: 'Names to certify',
        help: "Separated by commas. Unset, they are the site's name and the names in its host match.",
        placeholder: 'example.com, www.example.com',
      }),
      redirect: z.boolean().default(true).meta({
        label: 'Redirect HTTP to HTTPS',
        help: 'Begins once the site has its certificate.',
      }),
      authority: z
        .enum(['auto', 'acme', 'local'])
        .default('auto')
        .meta({
          label: 'Authority',
          help: "Browsers trust this server's local authority only after you install its root.",
          labels: { auto: 'ACME for public names, local for others', acme: 'ACME', local: 'Local' },
          advanced: true,
        }),
      challenge: z
        .enum(['auto', 'http-01', 'tls-alpn-01', 'dns-01'])
        .default('auto')
        .meta({
          label: 'Challenge',
          help: 'How the authority checks that a name is yours. Automatic tries HTTP, then TLS, and uses DNS for wildcards.',
          labels: {
            auto: 'Automatic',
            'http-01': 'HTTP-01, on port 80',
            'tls-alpn-01': 'TLS-ALPN-01, on port 443',
            'dns-01': 'DNS-01, by a hook',
          },
          advanced: true,
        }),
      dns_hook: filePath.optional().meta({
        label: 'DNS hook',
        help: 'A program that sets a TXT record, as wildcards need. It is given "present" or "cleanup", the name and the value.',
        placeholder: '/usr/local/bin/dns-hook',
        advanced: true,
      }),
      dns_wait: delay.max(600).default(30).meta({
        label: 'DNS wait',
        help: 'Seconds to wait after the hook, for the record to reach every name server.',
        advanced: true,
      }),
    })
    .prefault({})
    .meta({ label: 'Automatic HTTPS', help: 'A certificate that is issued and renewed by itself.' }),
};

export type AcmeSettings = z.output<typeof serverCertificateKeys.acme>;
export type AutoHttpsSettings = z.output<typeof siteCertificateKeys.auto_https>;
