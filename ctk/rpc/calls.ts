import { STATUS_CODES } from 'node:http';
import type { Context } from '../app/context.ts';
import type { Guard } from '../app/dispatch.ts';
import { HTTPError, HTTPRedir, HTTPResponse } from '../app/responses.ts';
import { withScope } from '../app/scope.ts';
import { ValidationError } from '../app/validation.ts';
import { refusalIn } from '../app/verdict.ts';
import { isolated } from '../app/work.ts';
import { toPlain } from '../formats/plain.ts';
import { issueTicket, ticketMessage } from '../tickets/issue.ts';
import { INTERNAL_ERROR, invalidParams, RPCError } from './errors.ts';
import type { Methods } from './methods.ts';
import type { Call, Params } from './protocol.ts';

/** Clients act on these by themselves, by sending a password or waiting, so they must be the HTTP status. */
const REFUSING_STATUSES = [401, 403, 429];

/** Throws the guard's refusal, if it has one. */
export async function pass(guard: Guard | undefined, context: Context): Promise<void> {
  const refusal = guard && refusalIn(await guard(context));
  if (refusal) throw refusal;
}

/** Runs calls in order, and gives each one's part of the answer. Throws a response if any of them is refused. */
export async function runCalls(calls: readonly Call[], methods: Methods, context: Context): Promise<string[]> {
  // A client that gets a 401 sends the whole batch again, so none of it may have run.
  const guards = calls.map(({ request }) => ('method' in request ? methods.find(request.method)?.guard : undefined));
  for (const guard of new Set(guards)) await pass(guard, context);

  const parts: string[] = [];
  for (const call of calls) parts.push(await runCall(call, methods, context));
  return parts;
}

async function runCall({ request, result, fault }: Call, methods: Methods, context: Context): Promise<string> {
  if (request instanceof RPCError) return fault(request);
  try {
    const called = methods.require(request.method);
    // A fault travels with status 200, which commits the request. A result that cannot be sent is a fault too.
    return await isolated(async () => {
      const value = await called.call(request.params, context);
      if (value instanceof HTTPResponse || value instanceof Error) throw value;
      return result(toPlain(value));
    });
  } catch (thrown) {
    if (thrown instanceof HTTPRedir) throw thrown;
    if (thrown instanceof HTTPResponse && REFUSING_STATUSES.includes(thrown.status)) throw thrown;
    return fault(faultFor(thrown, request.params, context));
  }
}

export function faultOfResponse(response: HTTPResponse): RPCError {
  const { status } = response;
  return new RPCError(status, response instanceof HTTPError ? response.description : (STATUS_CODES[status] ?? ''));
}

function faultFor(thrown: unknown, params: Params, context: Context): RPCError {
  if (thrown instanceof RPCError) return thrown;
  if (thrown instanceof ValidationError) return invalidParams(thrown.errors);
  if (thrown instanceof HTTPResponse && thrown.status >= 400) return faultOfResponse(thrown);
  const cause = thrown instanceof HTTPResponse ? new TypeError('A procedure gives data, not a response.') : thrown;
  // A ticket hides the values of a parsed body, any of which may be a password. The real body is only bytes.
  const request = { ...context.request, body: params };
  const ticket = withScope({ context: { ...context, request } }, () => issueTicket(cause));
  return new RPCError(INTERNAL_ERROR, ticketMessage(ticket), { ticket });
}
