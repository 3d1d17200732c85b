// No password is ever checked: that would let anyone who may explain try passwords, and would contact directories.
import { parseCredentials } from '../auth/credentials.ts';
import { offers } from '../auth/login.ts';
import { authenticate } from '../auth/rule-auth.ts';
import type { Validator } from '../auth/validator.ts';
import { withHeaders } from '../pipeline/disguise.ts';
import type { Outcome } from '../pipeline/outcome.ts';
import type { Request } from '../pipeline/request.ts';
import { basicHeader } from './question.ts';

export const ANY_USER = '*';

/** Stands in for `authenticate`. Everything about a login is judged as usual, except its password. */
export async function assumeLogin(
  request: Request,
  auth: Validator,
  user: string | undefined,
): Promise<Outcome | undefined> {
  const { settings, exchange } = request;
  const attempt = (authorization: string | undefined, changes: Partial<Request['settings']>) =>
    authenticate(
      Object.assign(Object.create(request), {
        exchange: withHeaders(exchange, { authorization }),
        settings: { ...settings, ...changes },
      }),
    );

  request.user = undefined;
  const sent = user ? undefined : parseCredentials(exchange.header('authorization'));
  const name = user ?? sent?.name;
  const scheme = (sent ? [sent.scheme] : auth.methods).find((each) => offers(auth, each));
  if (name && scheme) {
    const accounts = { checkPassword: () => true, conceals: () => auth.accounts.conceals?.(request) ?? false };
    const trusting: Validator = { ...auth, methods: ['basic'], accounts };
    const authUsers = user === ANY_USER ? undefined : settings.authUsers;
    if (!(await attempt(basicHeader(name), { auth: trusting, authUsers }))) {
      request.user = { name, scheme: scheme === 'basic' ? 'Basic' : 'Digest' };
      return undefined;
    }
  }
  return attempt(undefined, {});
}
