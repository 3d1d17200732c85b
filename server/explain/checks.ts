import { authenticate } from '../auth/rule-auth.ts';
import type { RuleSettings } from '../config/runtime.ts';
import type { Phase } from '../pipeline/phases.ts';
import type { Request } from '../pipeline/request.ts';
import {
  checkAddress,
  checkBodyLength,
  checkConcealed,
  checkMethod,
  checkRefusal,
  checkService,
} from '../pipeline/steps.ts';
import { enterUserDirectory } from '../roots/user-directories.ts';
import { checkSecure, checkTransport, isUpgradedAutomatically } from '../tls/phases.ts';
import { CERTIFIED } from './https.ts';
import { ANY_USER } from './login.ts';

/** What a check found, and the setting of a rule or the key of the site that called for it. */
export interface Finding {
  readonly text: string;
  readonly setting?: keyof RuleSettings;
  readonly siteKey?: string;
  readonly assumption?: string;
}

/** Called after the phase. Nothing is said of a check that had nothing to check. */
type Report = (request: Request, passed: boolean) => Finding | false | undefined;

export const CHECKS = new Map<Phase, Report>([
  [checkRefusal, (_, passed) => !passed && { text: 'The request breaks the rules or limits of HTTP' }],
  [checkService, (_, passed) => !passed && { text: 'The virtual server is out of service' }],
  [checkTransport, (request, passed) => !passed && describeTransport(request)],
  [
    checkBodyLength,
    ({ site, exchange }, passed) =>
      Boolean(exchange.bodyLength) &&
      Number.isFinite(site.maxBodyBytes) && {
        siteKey: 'post_max_len',
        text: `The body is ${passed ? 'within' : 'over'} the limit of ${site.maxBodyBytes} bytes`,
      },
  ],
  [
    enterUserDirectory,
    ({ userPrefix, userRoot }, passed) => {
      if (!passed) return { siteKey: 'user_dir', text: "The path names no user's directory as it stands" };
      if (!userRoot) return undefined;
      return { siteKey: 'user_dir', text: `${userPrefix} is the directory ${userRoot}, with rules of its own` };
    },
  ],
  [
    checkMethod,
    ({ settings: { handler }, exchange }, passed) => {
      if (!handler) return { text: 'No matching rule has a handler' };
      const verb = passed ? 'takes' : 'does not take';
      return handler.methods && { setting: 'handler', text: `The handler ${verb} the method ${exchange.method}` };
    },
  ],
  [
    checkSecure,
    ({ settings }, passed) =>
      settings.onlySecure && { setting: 'onlySecure', text: `HTTPS is required, and is ${passed ? '' : 'not '}used` },
  ],
  [
    checkAddress,
    ({ settings, exchange }, passed) =>
      settings.allowFrom && {
        setting: 'allowFrom',
        text: `The client ${exchange.peer.address} is ${passed ? '' : 'not '}among those allowed`,
      },
  ],
  [authenticate, (request) => request.settings.auth && { setting: 'auth', text: describeLogin(request) }],
  [checkConcealed, ({ file }, passed) => !passed && { text: `${file} is a password file, which no rule serves` }],
]);

function describeTransport(request: Request): Finding {
  if (request.site.tls?.hsts && !request.exchange.isSecure)
    return { siteKey: 'hsts', text: 'The virtual server insists on HTTPS' };
  if (isUpgradedAutomatically(request))
    return { siteKey: 'auto_https', text: 'Automatic HTTPS takes the request off HTTP', assumption: CERTIFIED };
  return { siteKey: 'ssl_client_certs', text: 'The virtual server requires a client certificate, and none is shown' };
}

function describeLogin({ user, exchange }: Request): string {
  if (user) return `A login is required, and ${user.name === ANY_USER ? 'a user' : `"${user.name}"`} logs in`;
  if (exchange.header('authorization') === undefined) return 'A login is required, and the request has none';
  return 'A login is required, and this one would be refused whatever its password';
}
