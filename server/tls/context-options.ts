import { constants } from 'node:crypto';
import tls from 'node:tls';
import type { ServerTlsSettings, SiteTlsSettings } from './settings.ts';

const VERSIONS = [
  { key: 'TLSv1', name: 'TLSv1', off: constants.SSL_OP_NO_TLSv1 },
  { key: 'TLSv1_1', name: 'TLSv1.1', off: constants.SSL_OP_NO_TLSv1_1 },
  { key: 'TLSv1_2', name: 'TLSv1.2', off: constants.SSL_OP_NO_TLSv1_2 },
  { key: 'TLSv1_3', name: 'TLSv1.3', off: constants.SSL_OP_NO_TLSv1_3 },
] as const;

export function allowedVersions({ protocol }: ServerTlsSettings): tls.SecureVersion[] {
  return VERSIONS.filter(({ key }) => protocol[key]).map(({ name }) => name);
}

/** All that a site's settings tell OpenSSL, but for the files. */
export function contextOptions(server: ServerTlsSettings, site: SiteTlsSettings): tls.SecureContextOptions {
  const { protocol } = server;
  const versions = allowedVersions(server);
  const ciphers = site.ssl_ciphers || tls.DEFAULT_CIPHERS;
  let secureOptions = constants.SSL_OP_NO_RENEGOTIATION;
  for (const { key, off } of VERSIONS) if (!protocol[key]) secureOptions |= off;
  // A resumed session has lost the client's chain, and would outlive its certificate.
  if (site.ssl_client_certs !== 'skip') secureOptions |= constants.SSL_OP_NO_TICKET;
  return {
    minVersion: versions[0],
    maxVersion: versions.at(-1),
    // OpenSSL 3 speaks the old versions only at its lowest security level.
    ciphers: protocol.TLSv1 || protocol.TLSv1_1 ? `${ciphers}:@SECLEVEL=0` : ciphers,
    honorCipherOrder: site.ssl_cipher_server_preference,
    dhparam: 'auto',
    secureOptions,
    // Unset, it would mean every public authority.
    ca: [],
  };
}
