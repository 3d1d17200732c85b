// Why a certificate could not be had, and what to do about it.
import { describeError } from '../system-error.ts';

const MAX_REASON_LENGTH = 1000;

const REACH_US =
  'Check that the name points to this machine, in its A and AAAA records, and that ports 80 and 443 are open to the internet.';
const OTHER_SERVER =
  'Something else answered for this name. Check that its DNS records point to this machine, and that no proxy is in front. For DNS-01, check the hook and raise the DNS wait.';
const CHANGE_CONTACT = 'Correct the contact address in server!acme!email, or remove it.';
const CHANGE_NAME = 'This authority does not certify the name. Correct it, or use the local authority.';

/** By the types of RFC 8555 §6.7, and then by our own. */
const ADVICE = new Map(
  Object.entries({
    connection: REACH_US,
    tls: REACH_US,
    unauthorized: OTHER_SERVER,
    incorrectResponse: OTHER_SERVER,
    dns: 'Give the name an A or AAAA record that points to this machine, and check that its name servers answer.',
    caa: "The domain's CAA records forbid this authority. Add one that allows it, or choose another authority.",
    rateLimited: 'The authority has had too many orders or failures. Wait: trying sooner does not help.',
    rejectedIdentifier: CHANGE_NAME,
    unsupportedIdentifier: CHANGE_NAME,
    invalidContact: CHANGE_CONTACT,
    unsupportedContact: CHANGE_CONTACT,
    externalAccountRequired:
      'Enter the key id and the key from your account there in server!acme!eab_key_id and eab_key.',
    userActionRequired: 'The authority wants something of you, such as agreeing to new terms. Follow its message.',
    serverInternal: 'The fault is at the authority. The order is tried again by itself.',

    account: 'The authority refuses the account. Check the contact address and the external account under server!acme.',
    unreachable:
      'Check server!acme!directory, and that this machine can reach it. A private authority needs server!acme!ca_file.',
    challenge: 'Choose another challenge in auto_https!challenge.',
    hook: 'Run the DNS hook by hand, as the user who starts the server. It must set the record and exit with 0.',
    storage: 'Check that the user who starts the server can read and write server!certificates_dir.',
    format: 'Use the version of the server that wrote the file, or move the file away to start afresh.',
    fleet: 'Check that this node can reach Redis and write to it. The order is tried again by itself.',
    files:
      'Put a whole certificate and its own key in place. Until then, the last good pair is served, if there was one.',
  }),
);

export function adviceFor(type: string): string {
  return ADVICE.get(type) ?? 'Check the settings under server!acme. The order is tried again by itself.';
}

export class CertificateProblem extends Error {
  constructor(
    readonly type: string,
    reason: string,
    /** How long the authority asks to be left alone. */
    readonly waitMs = 0,
  ) {
    // The text may be a stranger's, and goes into a log and a terminal.
    super(
      reason
        .replace(/\p{Cc}+/gu, ' ')
        .trim()
        .slice(0, MAX_REASON_LENGTH),
    );
  }
}

export function toProblem(error: unknown): CertificateProblem {
  return error instanceof CertificateProblem ? error : new CertificateProblem('other', describeError(error));
}

interface ProblemDocument {
  type?: unknown;
  detail?: unknown;
  subproblems?: unknown;
}

/** Reads an authority's problem document, which may be anything. */
export function readProblem(document: unknown, fallback: string, waitMs?: number): CertificateProblem {
  const outer: ProblemDocument = Object(document);
  const inner: ProblemDocument = Object(Array.isArray(outer.subproblems) ? outer.subproblems[0] : undefined);
  const isText = (value: unknown): value is string => typeof value === 'string' && value !== '';
  const type = /^urn:ietf:params:acme:error:(\w{1,40})$/.exec([inner.type, outer.type].find(isText) ?? '')?.[1];
  const details = [outer.detail, inner.detail].filter(isText);
  return new CertificateProblem(type ?? 'other', details.join(': ') || fallback, waitMs);
}
