import type { App } from '../app/app.ts';
import type { Context } from '../app/context.ts';
import { checkCsrf } from '../app/csrf.ts';
import { defaultApp } from '../app/default-app.ts';
import type { Guard } from '../app/dispatch.ts';
import type { RequestInfo } from '../app/request.ts';
import { HTTPError, HTTPResponse } from '../app/responses.ts';
import { _ } from '../i18n/translate.ts';
import { faultOfResponse, pass, runCalls } from './calls.ts';
import { RPCError } from './errors.ts';
import { jsonRpc } from './json-rpc.ts';
import { Methods, type Procedures } from './methods.ts';
import type { Message, Protocol } from './protocol.ts';
import { xmlRpc } from './xml-rpc.ts';

export interface ServiceOptions {
  /** Asked for every request, before its body is read. */
  guard?: Guard;
  /** The largest request. By default 1 MiB. */
  maxBytes?: number;
  /** The most calls in a batch or a multicall. By default 100. */
  maxCalls?: number;
  app?: App;
}

/** No form can send these types, and another site's script may only after a preflight, which is never granted. */
const PROTOCOLS = new Map([
  ['application/json', jsonRpc],
  ['application/json-rpc', jsonRpc],
  ['text/xml', xmlRpc],
  ['application/xml', xmlRpc],
]);

/**
 * Publishes procedures at one path, over both JSON-RPC 2.0 and XML-RPC.
 *
 * @example publishService('/rpc', { time: procedure({ run: () => new Date() }) });
 */
export function publishService(path: string, procedures: Procedures, options: ServiceOptions = {}): void {
  const { guard, maxBytes = 2 ** 20, maxCalls = 100, app = defaultApp() } = options;
  if (!path.startsWith('/')) throw new TypeError(`A path starts with a slash, as in "/rpc". "${path}" does not.`);
  if (!Number.isSafeInteger(maxCalls) || maxCalls < 1)
    throw new RangeError(`maxCalls must be a whole number above 0, not ${maxCalls}.`);
  const methods = new Methods(procedures);

  const admit: Guard = async (context) => {
    const { request, session } = context;
    const protocol = protocolOf(request);
    try {
      // Programs have no token, so it is supplied here, which leaves the check of the origin.
      checkCsrf(request, session, session.csrfToken);
      await pass(guard, context);
      return true;
    } catch (thrown) {
      return refuse(thrown, protocol);
    }
  };
  app.publish(`^${path}$`, (context) => answer(context, methods, maxCalls), {
    guard: admit,
    csrf: false,
    rawBody: { maxBytes },
  });
}

function protocolOf({ headers }: RequestInfo): Protocol {
  const protocol = PROTOCOLS.get(headers['content-type']?.split(';')[0]?.trim().toLowerCase() ?? '');
  if (!protocol) throw new HTTPError(415, _('Send application/json for JSON-RPC, or text/xml for XML-RPC.'));
  if ((headers['content-encoding'] ?? 'identity') !== 'identity')
    throw new HTTPError(415, _('Send the request without compression.'));
  return protocol;
}

async function answer(context: Context, methods: Methods, maxCalls: number): Promise<HTTPResponse> {
  const { request } = context;
  const protocol = protocolOf(request);
  const charset = /;\s*charset="?([\w.-]+)/i.exec(request.headers['content-type'] ?? '')?.[1];
  const headers = { 'content-type': protocol.type };
  let message: Message | undefined;
  try {
    message = await protocol.read(request.body as Buffer, { charset, maxCalls });
    const body = message.answer(await runCalls(message.calls, methods, context));
    return new HTTPResponse(body ? { headers, body } : { status: 204 });
  } catch (thrown) {
    if (!message && thrown instanceof RPCError) return new HTTPResponse({ headers, body: protocol.failure(thrown) });
    return refuse(thrown, protocol, message);
  }
}

/** Puts a refusal in the protocol's words. A response keeps its status and headers, unless it is a way to a page. */
function refuse(thrown: unknown, protocol: Protocol, message?: Message): HTTPResponse {
  if (!(thrown instanceof HTTPResponse || thrown instanceof RPCError)) throw thrown;
  const refusal = thrown instanceof HTTPResponse && thrown.status >= 400 ? thrown : new HTTPError(403);
  const kept = Object.entries(refusal.headers).filter(([name]) => !/^content-/i.test(name));
  return new HTTPResponse({
    status: refusal.status,
    headers: { ...Object.fromEntries(kept), 'content-type': protocol.type },
    body: (message?.refusal ?? protocol.failure)(thrown instanceof RPCError ? thrown : faultOfResponse(refusal)),
  });
}
