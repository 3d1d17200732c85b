import type { HeaderList } from '../http/exchange.ts';
import type { Request } from '../pipeline/request.ts';
import { describeError } from '../system-error.ts';
import { bytesFromText } from '../text/bytes.ts';
import type { Credentials } from './credentials.ts';
import { provesPassword, spendNonce } from './digest.ts';
import type { Scheme, Validator } from './validator.ts';

/** `stale` is the right password with a nonce that is no longer good. */
export type Verdict = 'admitted' | 'refused' | 'stale' | 'unavailable';

interface Attempt {
  readonly validator: Validator;
  /** A password file may lie in the document root, which a restart can change. */
  readonly root: string;
  readonly verdict: Promise<Verdict>;
}

const attempts = new WeakMap<Request, Attempt[]>();

export function offers({ methods, accounts }: Validator, scheme: Scheme): boolean {
  return methods.includes(scheme) && (scheme === 'basic' || accounts.digestSecret !== undefined);
}

/** Asks each validator once, however often the request restarts. */
export function logIn(credentials: Credentials, validator: Validator, request: Request): Promise<Verdict> {
  const { root } = request;
  const earlier = attempts.get(request) ?? [];
  const same = earlier.find((attempt) => attempt.validator === validator && attempt.root === root);
  if (same) return same.verdict;

  const verdict = verify(credentials, validator, request).catch((error): Verdict => {
    request.logError(`Cannot check the login of "${credentials.name}": ${describeError(error)}`);
    return 'unavailable';
  });
  attempts.set(request, [...earlier, { validator, root, verdict }]);
  return verdict;
}

async function verify(credentials: Credentials, validator: Validator, request: Request): Promise<Verdict> {
  if (credentials.scheme === 'basic') {
    const isRight = await validator.accounts.checkPassword(credentials.name, credentials.password, request);
    return isRight ? 'admitted' : 'refused';
  }
  if (!(await provesPassword(credentials, validator, request))) return 'refused';
  return (await spendNonce(credentials, request)) ? 'admitted' : 'stale';
}

export async function challenges(validator: Validator, request: Request, isStale: boolean): Promise<HeaderList> {
  const realm = `realm="${bytesFromText(validator.realm).toString('latin1').replace(/["\\]/g, '\\$&')}"`;
  const values = offers(validator, 'basic') ? [`Basic ${realm}`] : [];
  if (offers(validator, 'digest')) {
    const nonce = await request.runtime.shared('nonces', 'issue');
    values.push(`Digest ${realm}, nonce="${nonce}", qop="auth", algorithm="MD5"${isStale ? ', stale=true' : ''}`);
  }
  return values.map((value) => ['WWW-Authenticate', value]);
}
