// Which of two copies of a record the fleet keeps. The choice is the same on every node and in any order, so copies
// converge, and an old one that is put back in Redis changes nothing.
import { createPrivateKey, X509Certificate } from 'node:crypto';
import { describeError } from '../../system-error.ts';
import { ROOT_ID } from '../local-authority.ts';
import { CertificateProblem } from '../problems.ts';
import { type Failure, isNewer, readIssued, type Stored } from '../records.ts';

/** An account's key, or the local root. It is never renewed, so the first that the fleet had is the one to keep. */
export interface Lasting {
  readonly key: string;
  readonly cert?: string;
  /** Since when the fleet has had it. A lone server's has none. */
  readonly since?: number;
}

export type Copy = Stored & Partial<Lasting>;

export const isLasting = (id: string): boolean => id.includes('/_');

export function merge(id: string, ours: Copy | undefined, theirs: Copy): Copy {
  if (isLasting(id)) return ours && !isSenior(theirs, ours) ? ours : theirs;
  const issued = theirs.issued && isNewer(theirs.issued, ours?.issued) ? theirs.issued : ours?.issued;
  const failure = theirs.failure && isLater(theirs.failure, ours?.failure) ? theirs.failure : ours?.failure;
  // One from before the renewal was due is of an order that has since succeeded.
  const isStanding = failure && failure.at >= (issued?.renewAt ?? 0);
  return { ...(issued && { issued }), ...(isStanding && { failure }) };
}

function isSenior(one: Copy, other: Copy): boolean {
  const [mine, theirs] = [one.since ?? Infinity, other.since ?? Infinity];
  return mine === theirs ? JSON.stringify(one) > JSON.stringify(other) : mine < theirs;
}

function isLater(one: Failure, other: Failure | undefined): boolean {
  if (!other) return true;
  return one.at === other.at ? JSON.stringify(one) > JSON.stringify(other) : one.at > other.at;
}

/** What one node's disk holds goes to every node, so a damaged file must stop here. */
export function checkCopy(id: string, copy: Copy): Copy {
  const { issued, failure, key = '', cert = '', since = 0 } = copy;
  try {
    if (isLasting(id)) createPrivateKey(key);
    if (id === ROOT_ID && !new X509Certificate(cert).checkPrivateKey(createPrivateKey(key))) {
      throw new Error('its certificate is for another key');
    }
    const numbers = failure ? [since, failure.at, failure.retryAt, failure.count] : [since];
    if (!numbers.every(Number.isFinite)) throw new Error('a time or a count in it is not a number');
  } catch (error) {
    throw new CertificateProblem('format', `${id}.json cannot be used: ${describeError(error)}.`);
  }
  return issued ? { ...copy, issued: readIssued(id, issued) } : copy;
}
