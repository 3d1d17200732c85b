import type { ConfigNode } from '../../ctk/config/index.ts';
import type { ConfigReader } from '../config/reader.ts';
import { moduleSlot } from '../modules/module.ts';
import { type Outcome, status } from '../pipeline/outcome.ts';
import type { Request } from '../pipeline/request.ts';
import { type Credentials, parseCredentials } from './credentials.ts';
import { challenges, logIn, offers } from './login.ts';
import type { Validator } from './validator.ts';

const SCHEME_NAMES = { basic: 'Basic', digest: 'Digest' } as const;

export const ruleAuthKeys = {
  auth: moduleSlot('validator').optional().meta({
    label: 'Authentication',
    help: 'Ask for a name and a password, and check them here.',
  }),
};

/** Each is inherited by itself. */
export interface AuthSettings {
  readonly auth?: Validator;
  readonly authUsers?: ReadonlySet<string>;
}

/** `settings` is what the rule's schema read from `rule`. */
export function compileAuth(rule: ConfigNode, { auth }: { auth?: Validator }, reader: ConfigReader): AuthSettings {
  if (!auth) return {};
  const key = `${rule.key}!auth!methods`;
  if (auth.methods.length === 0) {
    reader.warn(key, 'No scheme is offered, so nobody can log in.', `add ${key} = basic.`);
  } else if (auth.methods.includes('digest') && !offers(auth, 'digest')) {
    reader.warn(key, 'Digest needs the stored password in clear, so it is not offered.', 'write basic.');
  }
  return auth.users ? { auth, authUsers: new Set(auth.users) } : { auth };
}

export function authenticate(request: Request): Outcome | undefined | Promise<Outcome | undefined> {
  const { auth } = request.settings;
  return auth && demandLogin(request, auth);
}

async function demandLogin(request: Request, validator: Validator): Promise<Outcome | undefined> {
  request.user = undefined;
  const credentials = parseCredentials(request.exchange.header('authorization'));
  const isWorthChecking = credentials && mayTry(credentials, validator, request);
  const verdict = isWorthChecking ? await logIn(credentials, validator, request) : 'refused';
  if (credentials && verdict === 'admitted') {
    request.user = { name: credentials.name, scheme: SCHEME_NAMES[credentials.scheme] };
    return undefined;
  }
  if (verdict === 'unavailable') return status(503);
  return status(401, await challenges(validator, request, verdict === 'stale'));
}

function mayTry({ scheme, name }: Credentials, validator: Validator, request: Request): boolean {
  const isListed = request.settings.authUsers?.has(name) ?? true;
  return isListed && offers(validator, scheme) && !validator.accounts.conceals?.(request);
}
