import { z } from 'zod';
import { OWN_VALUE } from '../../ctk/config/index.ts';
import { serverCertificateKeys, siteCertificateKeys } from '../certificates/settings.ts';
import { filePath, inert, seconds, timeLimit } from '../config/fields.ts';

function version(label: string, isOn: boolean, help: string): z.ZodDefault<z.ZodBoolean> {
  return z.boolean().default(isOn).meta({ label, help, advanced: true });
}

const OBSOLETE = 'Obsolete. Allowing it also allows weak keys and signatures.';

export const serverTlsKeys = {
  ...serverCertificateKeys,
  tls: z
    .object({
      [OWN_VALUE]: z
        .enum(['libssl'])
        .optional()
        .meta({
          label: 'TLS',
          help: 'Needed for any port to speak HTTPS, unless a site has automatic HTTPS.',
          labels: { libssl: 'On' },
        }),
      timeout_handshake: timeLimit.default(15).meta({
        label: 'Handshake timeout',
        help: 'Seconds that a client gets for the whole handshake.',
        advanced: true,
      }),
      protocol: z
        .object({
          SSLv2: inert,
          SSLv3: inert,
          TLSv1: version('TLS 1.0', false, OBSOLETE),
          TLSv1_1: version('TLS 1.1', false, OBSOLETE),
          TLSv1_2: version('TLS 1.2', true, 'Needed by clients from before 2018.'),
          TLSv1_3: version('TLS 1.3', true, 'The current version.'),
        })
        .prefault({})
        .meta({ label: 'Versions', help: 'The versions of TLS that clients may use.', advanced: true }),
      dh_param512: inert,
      dh_param1024: inert,
      dh_param2048: inert,
      dh_param4096: inert,
    })
    .prefault({})
    .meta({ label: 'TLS', help: 'HTTPS also needs a TLS port, and a certificate on the default virtual server.' }),
};

export const siteTlsKeys = {
  ...siteCertificateKeys,
  ssl_certificate_file: filePath.optional().meta({
    label: 'Certificate',
    help: "A PEM file: the site's certificate, then those that issued it. Not needed with automatic HTTPS.",
    placeholder: '/etc/ssl/example/fullchain.pem',
  }),
  ssl_certificate_key_file: filePath.optional().meta({
    label: 'Private key',
    help: "A PEM file with the certificate's key, without a passphrase.",
    placeholder: '/etc/ssl/example/privkey.pem',
  }),
  ssl_client_certs: z
    .enum(['skip', 'accept', 'tolerate', 'require'])
    .default('skip')
    .meta({
      label: 'Client certificates',
      help: 'Whether visitors are asked for a certificate. Requiring one also closes the site to plain HTTP.',
      labels: {
        skip: 'Do not ask',
        accept: 'Ask, and refuse a bad one',
        tolerate: 'Ask, and admit everyone',
        require: 'Require a good one',
      },
      advanced: true,
    }),
  ssl_ca_list_file: filePath.optional().meta({
    label: 'Client authorities',
    help: 'A PEM file with the authorities whose client certificates are good.',
    advanced: true,
  }),
  ssl_verify_depth: z.number().int().min(0).max(100).default(1).meta({
    label: 'Client chain depth',
    help: "How many certificates may stand between a client's and a listed authority.",
    advanced: true,
  }),
  ssl_ciphers: z.string().trim().optional().meta({
    label: 'Ciphers',
    help: 'An OpenSSL cipher list. TLS 1.3 keeps its own, unless the list names some that start with TLS_.',
    placeholder: 'Those of Node.js',
    advanced: true,
  }),
  ssl_cipher_server_preference: z.boolean().default(true).meta({
    label: "Prefer the server's ciphers",
    help: "Choose a cipher in the server's order, not the client's.",
    advanced: true,
  }),
  hsts: z
    .object({
      [OWN_VALUE]: z.boolean().default(false).meta({
        label: 'HTTPS only (HSTS)',
        help: 'Redirect HTTP to HTTPS, and tell browsers never to use HTTP for this host.',
      }),
      max_age: seconds.default(31_536_000).meta({
        label: 'HSTS lifetime',
        help: 'Seconds for which a browser remembers. 0 makes it forget.',
        advanced: true,
      }),
      subdomains: z.boolean().default(true).meta({
        label: 'HSTS for subdomains',
        help: 'Browsers also refuse HTTP for every name below this host.',
        advanced: true,
      }),
    })
    .prefault({})
    .meta({ label: 'HTTPS only (HSTS)', help: 'Keeps browsers off plain HTTP.' }),
  ssl_compression: inert,
  ssl_dh_length: inert,
};

export type ServerTlsSettings = z.output<typeof serverTlsKeys.tls>;
export type SiteTlsSettings = z.output<z.ZodObject<typeof siteTlsKeys>>;
