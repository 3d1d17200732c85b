import { randomBytes } from 'node:crypto';
import type { Request } from '../pipeline/request.ts';
import type { DigestCredentials } from './credentials.ts';
import { digestOf, isSameSecret } from './secrets.ts';
import type { Validator } from './validator.ts';

/** Stands in for the secret of an unknown user, so that refusing one takes as long as refusing a password. */
const NOBODYS_SECRET = randomBytes(16).toString('hex');

/** Whether the response was made for this realm and this request, with the user's password. The nonce is not judged. */
export async function provesPassword(
  { name, realm, nonce, uri, response, counted }: DigestCredentials,
  validator: Validator,
  request: Request,
): Promise<boolean> {
  if (realm !== validator.realm || !namesTarget(uri, request)) return false;
  const secret = (await validator.accounts.digestSecret?.(name, request)) ?? NOBODYS_SECRET;
  const count = counted ? [counted.nc, counted.cnonce, counted.qop] : [];
  return isSameSecret(response, digestOf(secret, nonce, ...count, digestOf(request.received.method, uri)));
}

/** A proxy on the way may have changed the target between its absolute and its short form. */
function namesTarget(uri: string, { received, target }: Request): boolean {
  const absolute = `${received.isSecure ? 'https' : 'http'}://${target.authority}${target.uri}`;
  return uri === received.target || uri === target.uri || uri === absolute;
}

const spendings = new WeakMap<Request, Promise<boolean>>();

/** A request spends its count once, however many rules it meets. With no count, a nonce serves one request. */
export function spendNonce({ nonce, counted }: DigestCredentials, request: Request): Promise<boolean> {
  const count = counted ? Number.parseInt(counted.nc, 16) : 1;
  const spending = spendings.get(request) ?? request.runtime.shared('nonces', 'spend', nonce, count);
  spendings.set(request, spending);
  return spending;
}
