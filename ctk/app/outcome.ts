import { validateHeaderName, validateHeaderValue } from 'node:http';
import { Readable } from 'node:stream';
import { deliverFlash, keepFlash, reviewFlash } from '../flash/flash.ts';
import { _ } from '../i18n/translate.ts';
import { REGION_HEADER, type Reply, SCRIPT_HEADER } from '../protocol.ts';
import { StoreAwayError, unavailable } from '../replicas/away.ts';
import { issueTicket, issueTicketIfBroken, ticketMessage } from '../tickets/issue.ts';
import { type Content, Html, isRenderable } from '../widgets/html.ts';
import { Page } from '../widgets/page.ts';
import { isSafeMethod } from './csrf.ts';
import { development } from './development.ts';
import { errorPage, faultPage } from './error-pages.ts';
import { describeFault, faultPlace } from './fault.ts';
import { HTTPError, HTTPRedir, HTTPResponse } from './responses.ts';
import type { Scope } from './scope.ts';
import { appUrl, encodeForHeader } from './urls.ts';
import { ValidationError } from './validation.ts';

/** A response ready for the wire. Header names are in lower case. */
export interface Outcome {
  status: number;
  headers: Record<string, string | string[]>;
  body?: string | Uint8Array | Readable;
}

/** The answer to an exception. */
class Breakdown extends HTTPError {
  constructor(
    readonly ticket: string,
    description = ticketMessage(ticket),
  ) {
    super(500, description);
  }
}

/** Turns whatever a handler returned into a response. */
export async function toOutcome(result: unknown, scope: Scope): Promise<Outcome> {
  const isRefusal = isReply(result) && result.ret !== 'ok';
  reviewFlash(scope.context, result instanceof HTTPResponse ? result.status : isRefusal ? 422 : 200);
  // A page that is kept by the browser, or by a proxy, would show its messages again.
  scope.rendering.takesFlash = !(result instanceof HTTPResponse && setsCaching(result));
  // A stream that nobody will read must be closed, and one that fails with no listener would end the process.
  const stream = result instanceof HTTPResponse && result.body instanceof Readable ? result.body : undefined;
  if (stream) issueTicketIfBroken(stream, scope);
  try {
    const outcome = await answer(result, scope);
    keepFlash(scope.context, leadsToPage(result, scope));
    return outcome;
  } catch (error) {
    stream?.destroy();
    throw error;
  }
}

async function answer(result: unknown, scope: Scope): Promise<Outcome> {
  if (result instanceof HTTPRedir) return withHeaders(redirect(result, scope), result);
  if (result instanceof Breakdown) return failure(500, result.description, scope, result.ticket);
  if (result instanceof HTTPError) return withHeaders(await failure(result.status, result.description, scope), result);
  if (result instanceof HTTPResponse) {
    return withHeaders({ ...(await content(result.body, scope)), status: result.status }, result);
  }
  if (result === undefined) {
    throw new TypeError('The handler returned nothing. Return a widget, an object or an HTTP response.');
  }
  if (isReply(result)) return reply(result, scope);
  if (!isMarkup(result) && typeof result !== 'string') return json(200, result);

  // A lone widget opened in a browser gets a page around it, for its styles and script.
  const isLoneWidget = isRenderable(result) && !(result instanceof Page) && !isFromScript(scope);
  const outcome = await content(isLoneWidget ? new Page().add(result) : result, scope);
  if (outcome.body === undefined) return failure(404, _('This part of the page is gone. Reload the page.'), scope);
  if (scope.rendering.isPartial && typeof result !== 'string') outcome.headers[REGION_HEADER] = '1';
  return outcome;
}

/** Turns whatever was thrown into a response. An exception becomes a ticket, whose id is all that a visitor sees. */
export async function thrownToOutcome(thrown: unknown, scope: Scope): Promise<Outcome> {
  if (thrown instanceof HTTPResponse) return toOutcome(thrown, scope);
  if (thrown instanceof ValidationError) return toOutcome({ ret: 'unsatisfactory', errors: thrown.errors }, scope);
  if (thrown instanceof StoreAwayError) return toOutcome(unavailable(), scope);
  const id = issueTicket(thrown, scope);
  if (!development.build) return toOutcome(new Breakdown(id), scope);
  const fault = describeFault(thrown);
  if (wantsPage(scope)) return toOutcome(new HTTPResponse({ status: 500, body: faultPage(fault) }), scope);
  return toOutcome(new Breakdown(id, `${fault.summary} (${faultPlace(fault) ?? `error ${id}`})`), scope);
}

export function isReply(result: unknown): result is Reply {
  return typeof (result as Partial<Reply> | null)?.ret === 'string';
}

function setsCaching({ headers }: HTTPResponse): boolean {
  return Object.entries(headers).some(([name, value]) => /^cache-control$/i.test(name) && !value.includes('no-store'));
}

/** Whether a flash message that this answer cannot show has a page to wait for. */
function leadsToPage(result: unknown, scope: Scope): boolean {
  if (result instanceof HTTPRedir || (isReply(result) && result.redirect))
    return isFromScript(scope) || wantsPage(scope);
  // A refresh runs the page's handler again, whose messages the page has shown. A program has no next page.
  return wantsPage(scope) || (isFromScript(scope) && !isSafeMethod(scope.context.request.method));
}

/** A reply that leaves the browser on its page brings the request's flash messages along. */
function replyAsJson(status: number, given: Reply, { context }: Scope): Outcome {
  const isStaying = !given.redirect && !isSafeMethod(context.request.method);
  const flash = isStaying ? deliverFlash(context, 'own') : [];
  return json(status, flash.length > 0 ? { ...given, flash } : given);
}

function isMarkup(value: unknown): value is Content {
  return value instanceof Html || isRenderable(value) || (Array.isArray(value) && value.some(isMarkup));
}

function isFromScript({ context }: Scope): boolean {
  const { headers } = context.request;
  return Boolean(headers[SCRIPT_HEADER] || headers[REGION_HEADER]);
}

/** A navigation, or a form that the browser posted without the script. */
function wantsPage(scope: Scope): boolean {
  const { method, headers } = scope.context.request;
  return !isFromScript(scope) && (isSafeMethod(method) || Boolean(headers.accept?.includes('text/html')));
}

function json(status: number, value: unknown): Outcome {
  return { status, headers: { 'content-type': 'application/json; charset=utf-8' }, body: JSON.stringify(value) };
}

async function content(body: HTTPResponse['body'], { rendering }: Scope): Promise<Outcome> {
  const typed = (type: string, sent: Outcome['body']): Outcome => ({
    status: 200,
    headers: { 'content-type': type },
    body: sent,
  });
  if (body === undefined) return { status: 200, headers: {} };
  if (body instanceof Uint8Array || body instanceof Readable) return typed('application/octet-stream', body);
  if (typeof body === 'string') return typed('text/plain; charset=utf-8', body);
  return typed('text/html; charset=utf-8', await rendering.finish(body));
}

async function failure(status: number, message: string, scope: Scope, ticket?: string): Promise<Outcome> {
  if (!wantsPage(scope)) return replyAsJson(status, { ret: 'error', message, ticket }, scope);
  return { ...(await content(errorPage(status, message), scope)), status };
}

function redirect({ location, status, hasOwnStatus }: HTTPRedir, scope: Scope): Outcome {
  // The script would follow a real redirection in the background, leaving the browser where it is.
  if (isFromScript(scope)) return json(200, { ret: 'ok', redirect: appUrl(location) });
  const isAfterPost = !hasOwnStatus && !isSafeMethod(scope.context.request.method);
  return { status: isAfterPost ? 303 : status, headers: { location: encodeForHeader(appUrl(location)) } };
}

function reply(given: Reply, scope: Scope): Outcome | Promise<Outcome> {
  const { method, headers, prefix } = scope.context.request;
  const isOk = given.ret === 'ok';
  const redirectTo = given.redirect && appUrl(given.redirect);
  if (!wantsPage(scope) || (isOk && isSafeMethod(method)))
    return replyAsJson(isOk ? 200 : 422, { ...given, redirect: redirectTo }, scope);

  // Without the script, a form goes back to its page, or to a list of what was wrong.
  const errors = Object.entries(given.errors ?? {}).map(([name, message]) => (name ? `${name}: ${message}` : message));
  if (!isOk)
    return failure(422, [given.message, ...errors].filter(Boolean).join(' ') || _('The form was refused.'), scope);
  const back = URL.canParse(headers.referer ?? '') ? new URL(headers.referer ?? '') : undefined;
  const location = redirectTo ?? (back ? back.pathname.replace(/^\/+/, '/') + back.search : `${prefix}/`);
  return { status: 303, headers: { location: encodeForHeader(location) } };
}

function withHeaders(outcome: Outcome, { headers }: HTTPResponse): Outcome {
  for (const [name, value] of Object.entries(headers)) {
    for (const each of [value].flat()) validateHeaderValue(name, each);
    validateHeaderName(name);
    outcome.headers[name.toLowerCase()] = value;
  }
  return outcome;
}
