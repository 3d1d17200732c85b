// Forward authentication: a phase that asks the service, and a filter that passes its cookies on.
import { explainGatewayFailure, GatewayError } from '../../gateway/gateway-error.ts';
import { withServerPage } from '../../gateway/headers.ts';
import type { HeaderList, Reply } from '../../http/exchange.ts';
import { valuesOf, without } from '../../http/headers.ts';
import { type Outcome, reply, status } from '../../pipeline/outcome.ts';
import type { Request } from '../../pipeline/request.ts';
import { textFromWire } from '../../text/bytes.ts';
import { askService, type Verdict } from './ask.ts';
import { servedUri } from './question.ts';
import type { ForwardAuth } from './settings.ts';

/** A service's leave for a request to pass. */
export interface Approval {
  readonly by: ForwardAuth;
  /** What it was asked about. */
  readonly uri: string;
  readonly user: Request['user'];
  /** For the application. */
  readonly headers: HeaderList;
  /** The values of Set-Cookie, from each time that a service was asked. */
  readonly cookies: readonly string[];
}

type Ask = (request: Request, service: ForwardAuth) => Promise<Verdict>;

/** Requests for which a service has failed. Their error page must not wait for it a second time. */
const letDown = new WeakMap<Request, ForwardAuth>();

export function checkWithService(request: Request): Outcome | undefined | Promise<Outcome | undefined> {
  const service = request.settings.forwardAuth;
  return service && consult(request, service, askService);
}

/** Each new path is asked about, since the service may guard what a rewrite leads to. */
export async function consult(request: Request, service: ForwardAuth, ask: Ask): Promise<Outcome | undefined> {
  const uri = servedUri(request);
  const earlier = request.approval;
  if (earlier?.by === service && earlier.uri === uri) return admit(request, earlier);
  if (!request.target.host) return status(400);
  if (letDown.get(request) === service) return status(502);

  let verdict: Verdict;
  try {
    verdict = await ask(request, service);
  } catch (error) {
    letDown.set(request, service);
    if (!(error instanceof GatewayError)) return explainGatewayFailure(request, error);
    const message = `No answer from the authentication service ${service.label}. ${error.message}`;
    return explainGatewayFailure(request, new GatewayError(error.status, message));
  }
  if (verdict.status < 200 || verdict.status > 299) return relay(request, verdict);

  const sent = (name: string): string[] => valuesOf(verdict.headers, name.toLowerCase());
  const user = service.userHeaders.flatMap(sent).find(Boolean);
  return admit(request, {
    by: service,
    uri,
    user: user ? { name: textFromWire(user), scheme: 'Forward' } : undefined,
    headers: service.copied.flatMap((name) => sent(name).map((value) => [name, value] as const)),
    cookies: [...new Set([...(earlier?.cookies ?? []), ...sent('set-cookie')])],
  });
}

/** Needed again after a restart, when the rule's own login has put its user back. */
function admit(request: Request, approval: Approval): undefined {
  request.approval = approval;
  request.user = approval.user ?? request.user;
  return undefined;
}

function relay(request: Request, { status: code, headers, body }: Verdict): Outcome {
  // A guarded error page gives way to the built-in one. It must not turn the failure into a login.
  if (request.failed) return status(403);
  // What the rule says of expiry is meant for its pages. A browser that kept this redirect could never log in.
  const { expiration: _, ...settings } = request.settings;
  request.settings = settings;
  const kept = without(headers, 'server');
  return body ? reply({ status: code, headers: kept, body }) : withServerPage(code, kept);
}

/** A filter. A service renews a session by setting its cookie, which no shared cache may then give to others. */
export function addServiceCookies({ approval }: Request, response: Reply): Reply {
  if (!approval?.cookies.length) return response;
  const cookies = approval.cookies.map((cookie) => ['Set-Cookie', cookie] as const);
  // The response's own come last and win, so that a logout is not undone.
  return { ...response, headers: [...cookies, ...response.headers, ['Cache-Control', 'private']] };
}
