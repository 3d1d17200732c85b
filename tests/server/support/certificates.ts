import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { tempDir } from '../../support/files.ts';
import { findPeer } from '../../support/peers.ts';

/**
 * Makes a key and a certificate for `name`, signed `by` another or by itself. `cert` and `key` are PEM, and `cert`
 * goes on with the issuers below the root. `certFile` and `keyFile` hold the same until the test ends.
 */
export function issue(name, { by, isAuthority = false, rsaBits, days = 2 } = {}) {
  const folder = tempDir({ 'openssl.cnf': '[req]\ndistinguished_name = names\n[names]\n' });
  const [certFile, keyFile] = [`${folder}/cert.pem`, `${folder}/key.pem`];
  const args = [
    ['req', '-x509', '-config', `${folder}/openssl.cnf`, '-nodes', '-days', String(days), '-subj', `/CN=${name}`],
    ['-out', certFile, '-keyout', keyFile],
    rsaBits ? ['-newkey', `rsa:${rsaBits}`] : ['-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:P-256'],
    ['-addext', isAuthority ? 'basicConstraints=critical,CA:TRUE' : `subjectAltName=DNS:${name}`],
    by ? ['-CA', by.certFile, '-CAkey', by.keyFile] : [],
  ];
  execFileSync(findPeer('openssl'), args.flat(), { stdio: 'pipe' });
  if (by?.isIssued) fs.appendFileSync(certFile, by.cert);
  const [cert, key] = [certFile, keyFile].map((file) => fs.readFileSync(file, 'utf8'));
  return { certFile, keyFile, cert, key, isIssued: by !== undefined };
}

export const authority = (name, by) => issue(name, { by, isAuthority: true });

/** Writes `NAME.key` and `NAME.crt`, a certificate for the address 127.0.0.1 alone that signs itself. */
export function writeLoopbackCertificate(folder, name) {
  const request = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN=${name}
    -addext subjectAltName=IP:127.0.0.1 -keyout ${name}.key -out ${name}.crt`;
  execFileSync(findPeer('openssl'), request.split(/\s+/), { cwd: folder, stdio: 'pipe' });
}

export function certificateLines(id, { certFile, keyFile }) {
  return `
    vserver!${id}!ssl_certificate_file = ${certFile}
    vserver!${id}!ssl_certificate_key_file = ${keyFile}`;
}

export function tlsPortLines(port, id = 2) {
  return `
    server!tls = libssl
    server!bind!${id}!port = ${port}
    server!bind!${id}!interface = 127.0.0.1
    server!bind!${id}!tls = 1`;
}
