import { X509Certificate } from 'node:crypto';
import { adviceFor } from './problems.ts';

/** One certificate that a running server has or wants. Times are in milliseconds since 1970. */
export interface CertificateReport {
  id: string;
  /** The names of the virtual servers that use it. */
  sites: string[];
  names: string[];
  source: 'acme' | 'local' | 'file';
  /** Absent, as is `expiresAt`, until there is a certificate. */
  issuer?: string;
  expiresAt?: number;
  /** When it is next ordered, to renew it or after a failure. Absent for a file. */
  nextOrderAt?: number;
  /** It is being ordered, or waits for its turn. */
  isOrdering: boolean;
  /** The last attempt, if it failed. `type` is an ACME problem type, such as `dns`, or one of the server's own. */
  failure?: { at: number; type: string; reason: string; advice: string };
}

export interface CertificateOverview {
  certificates: CertificateReport[];
  /** The local authority's root certificate, in PEM, if a site uses it. */
  localRoot?: string;
}

export interface Facts {
  names: string[];
  issuer: string;
  expiresAt: number;
}

export function factsOf(chain: string): Facts {
  const { issuer = '', subject = '', subjectAltName, validTo } = new X509Certificate(chain);
  const field = (name: string, from: string): string | undefined => new RegExp(`^${name}=(.*)$`, 'm').exec(from)?.[1];
  const names = subjectAltName?.split(', ').map((entry) => entry.replace(/^(DNS|IP Address):/, ''));
  return {
    names: names ?? [field('CN', subject) ?? subject],
    issuer: [...new Set([field('O', issuer), field('CN', issuer)])].filter(Boolean).join(', ') || issuer,
    expiresAt: Date.parse(validTo),
  };
}

export function explainFailure(failure?: { at: number; type: string; reason: string }): CertificateReport['failure'] {
  return failure && { at: failure.at, type: failure.type, reason: failure.reason, advice: adviceFor(failure.type) };
}
