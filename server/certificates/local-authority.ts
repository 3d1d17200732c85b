// Issues certificates for names that no public authority would, under a root that is made at first use.
import { createPrivateKey, KeyObject, randomBytes, webcrypto, X509Certificate } from 'node:crypto';
import net from 'node:net';
import type { Identity } from '../tls/credentials.ts';
import { LOCAL } from './plan.ts';
import { CertificateProblem } from './problems.ts';
import type { CertificateStore } from './store.ts';

/** No host name starts with an underscore. */
export const ROOT_ID = `${LOCAL}/_root`;

const HOUR_MS = 3_600_000;
const LEAF_DAYS = 7;
const ROOT_DAYS = 3650;
const MAX_COMMON_NAME = 64;
const ALGORITHM = { name: 'ECDSA', namedCurve: 'P-256', hash: 'SHA-256' };

type X509 = typeof import('@peculiar/x509');

export async function issueLocally(name: string, store: CertificateStore, signal: AbortSignal): Promise<Identity> {
  const x509 = await import('@peculiar/x509');
  const root = await store.exclusively(ROOT_ID, signal, async () => {
    const stored = await store.read<Identity>(ROOT_ID);
    if (stored) return stored;
    const made = await makeRoot(x509, store.now());
    await store.write(ROOT_ID, made);
    return made;
  });
  const issuer = new x509.X509Certificate(root.cert);
  if (issuer.notAfter.getTime() < store.now()) {
    throw new CertificateProblem('format', `The local root, ${ROOT_ID}.json in the certificate folder, has expired.`);
  }
  const rootKey = createPrivateKey(root.key).export({ type: 'pkcs8', format: 'der' });
  const keys = await newKeys();
  const leaf = await x509.X509CertificateGenerator.create(
    {
      ...lasting(LEAF_DAYS, store.now()),
      subject: [{ CN: [name.slice(0, MAX_COMMON_NAME)] }],
      issuer: issuer.subjectName,
      publicKey: keys.publicKey,
      signingKey: await webcrypto.subtle.importKey('pkcs8', rootKey, ALGORITHM, false, ['sign']),
      extensions: [
        new x509.BasicConstraintsExtension(false, undefined, true),
        new x509.KeyUsagesExtension(x509.KeyUsageFlags.digitalSignature, true),
        new x509.ExtendedKeyUsageExtension([x509.ExtendedKeyUsage.serverAuth]),
        new x509.SubjectAlternativeNameExtension([{ type: net.isIP(name) ? 'ip' : 'dns', value: name }]),
        await x509.AuthorityKeyIdentifierExtension.create(issuer.publicKey, false, webcrypto),
      ],
    },
    webcrypto,
  );
  return toIdentity(leaf.toString('pem'), keys);
}

export async function isUnderAnotherRoot(cert: string, store: CertificateStore): Promise<boolean> {
  const root = await store.read<Identity>(ROOT_ID);
  return root !== undefined && !new X509Certificate(cert).verify(new X509Certificate(root.cert).publicKey);
}

async function makeRoot(x509: X509, now: number): Promise<Identity> {
  const keys = await newKeys();
  const root = await x509.X509CertificateGenerator.createSelfSigned(
    {
      ...lasting(ROOT_DAYS, now),
      // A trust store may hold the roots of several machines.
      name: [{ CN: [`CTK local authority ${randomBytes(4).toString('hex')}`] }],
      keys,
      extensions: [
        new x509.BasicConstraintsExtension(true, 0, true),
        new x509.KeyUsagesExtension(x509.KeyUsageFlags.keyCertSign | x509.KeyUsageFlags.cRLSign, true),
        await x509.SubjectKeyIdentifierExtension.create(keys.publicKey, false, webcrypto),
      ],
    },
    webcrypto,
  );
  return toIdentity(root.toString('pem'), keys);
}

function lasting(days: number, now: number) {
  return {
    // The first byte keeps the number positive.
    serialNumber: `01${randomBytes(15).toString('hex')}`,
    // A client's clock may be behind.
    notBefore: new Date(now - HOUR_MS),
    notAfter: new Date(now + days * 24 * HOUR_MS),
    signingAlgorithm: ALGORITHM,
  };
}

function newKeys(): Promise<webcrypto.CryptoKeyPair> {
  return webcrypto.subtle.generateKey(ALGORITHM, true, ['sign', 'verify']);
}

function toIdentity(pem: string, { privateKey }: webcrypto.CryptoKeyPair): Identity {
  return { cert: `${pem}\n`, key: String(KeyObject.from(privateKey).export({ type: 'pkcs8', format: 'pem' })) };
}
