// What is stored for a name.
import { createPrivateKey, X509Certificate } from 'node:crypto';
import net from 'node:net';
import tls from 'node:tls';
import { describeError } from '../system-error.ts';
import type { Identity } from '../tls/credentials.ts';
import { CertificateProblem } from './problems.ts';
import { factsOf } from './report.ts';

export interface Issued extends Identity {
  readonly renewAt: number;
  /** Always later than that of the certificate which it replaced. Without it, the certificate's own date counts. */
  readonly issuedAt?: number;
}

export interface Failure {
  readonly at: number;
  readonly type: string;
  readonly reason: string;
  /** Failures in a row. */
  readonly count: number;
  readonly retryAt: number;
  /** A digest of the settings that failed. Others are tried at once. */
  readonly settings: string;
}

/** The key is in the same record as its certificate, so the two cannot get out of step. */
export interface Stored {
  readonly issued?: Issued;
  readonly failure?: Failure;
}

export function issueTime({ issuedAt, cert }: Issued): number {
  return Number(issuedAt) || Date.parse(new X509Certificate(cert).validFrom);
}

/** Not by expiry, since an authority may shorten its lifetimes. Every server decides a tie alike. */
export function isNewer(one: Issued, other: Issued | undefined): boolean {
  if (!other) return true;
  if (one.cert === other.cert && one.renewAt !== other.renewAt) return one.renewAt < other.renewAt;
  const lead = issueTime(one) - issueTime(other);
  return lead === 0 ? one.cert > other.cert : lead > 0;
}

/** Throws a problem of the given type unless the pair can be served for the name. */
export function checkIdentity(name: string, { cert, key }: Identity, type: string, subject: string): X509Certificate {
  try {
    const leaf = new X509Certificate(cert);
    const isNamed = net.isIP(name) ? leaf.checkIP(name) : factsOf(cert).names.includes(name);
    if (!isNamed) throw new Error(`it is not for ${name}`);
    if (!leaf.checkPrivateKey(createPrivateKey(key))) throw new Error('it is for another key');
    tls.createSecureContext({ cert, key });
    return leaf;
  } catch (error) {
    throw new CertificateProblem(type, `${subject} cannot be used: ${describeError(error)}.`);
  }
}

/** A stored certificate of that id, once it has been checked. */
export function readIssued(id: string, issued: Issued): Issued {
  checkIdentity(id.slice(id.indexOf('/') + 1), issued, 'format', `The certificate in ${id}.json`);
  return { ...issued, renewAt: Number(issued.renewAt) || 0 };
}
