import { KeyObject, randomBytes, webcrypto } from 'node:crypto';
import net from 'node:net';

const DAY_MS = 86_400_000;
/** Browsers refuse a certificate that lasts much longer. */
const DAYS_VALID = 365;
const MAX_COMMON_NAME = 64;
const ALGORITHM = { name: 'ECDSA', namedCurve: 'P-256', hash: 'SHA-256' };

/** A certificate for host names and IP addresses, and its key, both as PEM. */
export async function selfSigned(names: readonly string[]): Promise<{ certificate: string; key: string }> {
  const x509 = await import('@peculiar/x509');
  const keys = await webcrypto.subtle.generateKey(ALGORITHM, true, ['sign', 'verify']);
  const certificate = await x509.X509CertificateGenerator.createSelfSigned(
    {
      // The first byte keeps the number positive.
      serialNumber: `01${randomBytes(15).toString('hex')}`,
      name: [{ CN: [(names[0] ?? '').slice(0, MAX_COMMON_NAME)] }],
      // A client's clock may be behind.
      notBefore: new Date(Date.now() - DAY_MS),
      notAfter: new Date(Date.now() + DAYS_VALID * DAY_MS),
      signingAlgorithm: ALGORITHM,
      keys,
      extensions: [
        new x509.BasicConstraintsExtension(false, undefined, true),
        new x509.ExtendedKeyUsageExtension([x509.ExtendedKeyUsage.serverAuth]),
        new x509.SubjectAlternativeNameExtension(
          names.map((value) => ({ type: net.isIP(value) ? 'ip' : 'dns', value })),
        ),
      ],
    },
    webcrypto,
  );
  const key = KeyObject.from(keys.privateKey).export({ type: 'pkcs8', format: 'pem' });
  return { certificate: `${certificate.toString('pem')}\n`, key: String(key) };
}
