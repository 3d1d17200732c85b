import { Readable } from 'node:stream';
import { _ } from '../i18n/translate.ts';
import { COMMAND_FIELD, CSRF_FIELD, CSRF_HEADER, MANIFEST_FIELD, OFFER_FIELD, REGION_HEADER } from '../protocol.ts';
import { StoreAwayError, unavailable } from '../replicas/away.ts';
import { takeCommand } from './commands.ts';
import type { Context, Params } from './context.ts';
import { Cookies } from './cookies.ts';
import { checkCsrf, isSafeMethod } from './csrf.ts';
import { enforceManifest, verifyManifests } from './manifest.ts';
import { MultipartBody } from './multipart.ts';
import { isReply, type Outcome, thrownToOutcome, toOutcome } from './outcome.ts';
import { fieldsOf, Post } from './post.ts';
import { RawBody, type RawBodyOptions } from './raw-body.ts';
import { Rendering } from './regions.ts';
import type { RequestInfo } from './request.ts';
import { HTTPError, HTTPRedir, HTTPResponse } from './responses.ts';
import { enterScope, IdSource, type Scope, withScope } from './scope.ts';
import { Session } from './session.ts';
import type { Site } from './site.ts';
import { checkOffer, type UploadOptions } from './upload.ts';
import { type Validated, type Validation, ValidationError, validate } from './validation.ts';
import { refusalIn, type Verdict } from './verdict.ts';
import { Work } from './work.ts';

export interface Endpoint {
  handle(context: Context<unknown>): unknown;
  guard: Guard | undefined;
  validation: Validation | undefined;
  csrf: boolean;
  upload: UploadOptions | undefined;
  rawBody: RawBodyOptions | undefined;
}

const UNCHECKED: Validated = { data: undefined, errors: {}, updates: {} };

/** Runs before every published route. Only `true` lets the request on; a response is sent; anything else is a 403. */
export type Guard = (context: Context) => Verdict | Promise<Verdict>;

/** Runs a route's handler by calling `handle`, and returns its result or another. */
export type Wrapper = (context: Context<unknown>, handle: () => unknown) => unknown;

/**
 * Answers one request: guards, routing, CSRF, an upload, validation, the handler, rendering, and the commit of what it
 * wrote. `refusal` answers it instead.
 */
export function dispatch(site: Site, request: RequestInfo, body: unknown, refusal?: unknown): Promise<Outcome> {
  const cookie = new Cookies(request);
  const session = new Session(cookie, site.sessions);
  const form = body instanceof MultipartBody ? body : undefined;
  const raw = body instanceof RawBody ? body : undefined;
  const post = new Post(form || raw ? [] : fieldsOf(body));
  const params = [] as unknown as Params;
  const regions = request.method === 'GET' ? request.headers[REGION_HEADER]?.toString() : undefined;
  const scope: Scope & { work: Work } = {
    context: { data: undefined, params, request, post, cookie, session, cfg: site.config },
    rendering: new Rendering(regions),
    ids: new IdSource('ctk'),
    sign: site.sign,
    site,
    work: new Work(),
  };
  const { context } = scope;
  // A page that answers a failure starts afresh, whatever the failed one had rendered.
  const recover = async (thrown: unknown): Promise<Outcome> => {
    scope.rendering = new Rendering();
    const isFault = !(thrown instanceof HTTPResponse || thrown instanceof ValidationError);
    if (!isFault || !scope.work.hasParts) return thrownToOutcome(thrown, scope);
    await scope.work.end('undone');
    return apartFromWork(async () => {
      await forgetSessionChanges(site, context);
      return thrownToOutcome(thrown, scope);
    });
  };

  return enterScope(scope, async () => {
    let outcome: Outcome | undefined;
    try {
      try {
        if (refusal) throw refusal;
        await session.load();
        const isCommand = request.method === 'POST' && post.has(COMMAND_FIELD);
        const result = await (isCommand ? runCommand(site, scope) : runHandler(site, scope, form, raw));
        outcome = await toOutcome(result, scope);
      } catch (thrown) {
        // The second recovery is for a thrown response that itself cannot be sent.
        outcome = await recover(thrown).catch(recover);
      }
      // Code that caught the session's refusal may have taken the user for a stranger.
      if (outcome.status !== 503) session.refuseIfMissed();
      await scope.work.end(outcome.status < 400 ? 'kept' : 'undone');
    } catch (thrown) {
      await scope.work.end('undone');
      if (!outcome) throw thrown;
      if (outcome.body instanceof Readable) outcome.body.destroy();
      outcome = await recover(thrown);
    }
    const saveSession = () => context.session.commit(isSafeMethod(request.method));
    try {
      await (scope.work.state === 'kept' ? saveSession() : apartFromWork(saveSession));
    } catch (error) {
      if (outcome.body instanceof Readable) outcome.body.destroy();
      if (!(error instanceof StoreAwayError)) throw error;
      const warning = _(
        'Your session could not be saved, but the rest may have been done. Check before you try again.',
      );
      return dispatch(site, request, undefined, unavailable(isSafeMethod(request.method) ? undefined : warning));
    }
    const cookies = ([] as string[]).concat(outcome.headers['set-cookie'] ?? [], context.cookie.setCookieHeaders());
    if (cookies.length) outcome.headers['set-cookie'] = cookies;
    return outcome;
  });
}

/** A store of sessions or tickets may write to a database, also for a request whose own writes were undone. */
function apartFromWork<T>(body: () => T): T {
  return withScope({ work: undefined }, body);
}

/** Nothing that a request told the browser, such as "Saved" or a login, may outlast the rows that it spoke of. */
async function forgetSessionChanges(site: Site, context: Context<unknown>): Promise<void> {
  context.cookie = new Cookies(context.request);
  context.session = new Session(context.cookie, site.sessions);
  await context.session.load();
}

/** A client sends its body as slowly as it likes, so what the guards wrote may hold no lock meanwhile. */
async function commitBeforeBody(scope: Scope): Promise<void> {
  if (!scope.work?.hasParts) return;
  await scope.work.end('kept');
  scope.work = new Work();
}

/** The response of the first guard that refuses, if any does. */
async function askGuards(guards: readonly Guard[], context: Context<unknown>): Promise<HTTPResponse | undefined> {
  for (const guard of guards) {
    const refusal = refusalIn(await guard(context as Context));
    if (refusal) return refusal;
  }
  return undefined;
}

/** Renders a page so that one of its widgets can act. The guards must allow both the POST and a GET of the page. */
async function runCommand(site: Site, scope: Scope): Promise<unknown> {
  const { context } = scope;
  const { request, session } = context;
  const refusal = await askGuards(site.guards, context);
  if (refusal) return refusal;
  checkCsrf(request, session, request.headers[CSRF_HEADER]?.toString());

  const command = takeCommand(context);
  Object.assign(context, { request: { ...request, method: 'GET', body: undefined }, post: new Post() });
  scope.rendering = new Rendering(command.regions);
  const page = await runHandler(site, scope);
  if (page instanceof HTTPError || page instanceof HTTPRedir) throw page;
  const { body } = await toOutcome(page, scope);
  if (body instanceof Readable) body.destroy();
  if (!command.isDone) throw new HTTPError(404, _('This part of the page is gone. Reload the page.'));
  return { ret: 'ok' };
}

async function runHandler(
  { guards, wrappers, router }: Site,
  scope: Scope,
  form?: MultipartBody,
  raw?: RawBody,
): Promise<unknown> {
  const { context } = scope;
  const { request, post, session } = context;
  const token = post.pop(CSRF_FIELD) ?? request.headers[CSRF_HEADER]?.toString();
  const manifests = post.getAll(MANIFEST_FIELD);
  post.pop(MANIFEST_FIELD);

  const refused = guards.length > 0 && (await askGuards(guards, context));
  if (refused) return refused;

  const route = router.find(request.method, request.path);
  if (!route) throw new HTTPError(404, _('There is no page at this address.'));
  if ('allowed' in route) {
    const refusal = new HTTPError(405, `This address does not take ${request.method} requests.`);
    throw Object.assign(refusal, { headers: { Allow: route.allowed.join(', ') } });
  }
  const { handle, guard, validation, csrf, upload, rawBody } = route.target;
  context.params = route.params;
  const refusedHere = guard && (await askGuards([guard], context));
  if (refusedHere) return refusedHere;

  const isSafe = isSafeMethod(request.method);
  const offer = post.pop(OFFER_FIELD);
  if (!upload && (form || offer)) throw new HTTPError(415, _('This address does not take files.'));
  const checkToken = (given = token): void => {
    if (csrf && !isSafe) checkCsrf(request, session, given);
  };

  if (upload && form) {
    // A form posted without the script has its token among the fields before the file.
    if (token) checkToken();
    await commitBeforeBody(scope);
    Object.assign(context, { file: await form.receive(upload, post, () => checkToken(post.pop(CSRF_FIELD))) });
  } else {
    checkToken();
    if (upload) return checkOffer(upload, offer);
    if (rawBody) {
      await commitBeforeBody(scope);
      request.body = await raw?.read(rawBody);
    }
  }

  scope.renderedFields = verifyManifests(scope, manifests);
  const missing = enforceManifest(scope.renderedFields, post);
  const { data, errors, updates } = validation
    ? await validate(validation, isSafe ? new Post(request.query) : post)
    : UNCHECKED;
  const allErrors = { ...missing, ...errors };
  if (Object.keys(allErrors).length) throw new ValidationError(allErrors);

  context.data = data;
  const wrapped = wrappers.reduceRight(
    (inner: () => unknown, wrapper) => () => wrapper(context, inner),
    () => handle(context),
  );
  const result = (await wrapped()) ?? (isSafe ? undefined : { ret: 'ok' });
  return isReply(result) && Object.keys(updates).length
    ? { ...result, updates: { ...updates, ...result.updates } }
    : result;
}
