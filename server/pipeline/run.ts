import { Readable } from 'node:stream';
import type { Runtime } from '../config/runtime.ts';
import { adopt } from '../filters/body.ts';
import type { Exchange, Reply } from '../http/exchange.ts';
import { PatternError } from '../patterns/pcre.ts';
import { normalizePath } from '../text/url.ts';
import { builtInPage, enterErrorPage } from './error-pages.ts';
import type { Failure, Outcome, Restart } from './outcome.ts';
import { ARRIVAL, ERROR_PAGE, FILTERS, type Phase, ROUTING } from './phases.ts';
import { NO_SETTINGS, Request } from './request.ts';
import type { Tracer } from './tracer.ts';
import { seeThroughProxies } from './trusted-proxies.ts';

export const MAX_RESTARTS = 16;
const SERVER_ERROR: Failure = { status: 500, headers: [] };

/** Takes an exchange through the phases to its response and its log line. Makes no promise unless a phase does. */
export function runPipeline(arrived: Exchange, runtime: Runtime, tracer?: Tracer): void {
  const exchange = seeThroughProxies(arrived, runtime.server.trusted_proxies);
  const request = new Request(exchange, runtime, tracer, exchange === arrived ? undefined : arrived.peer);
  exchange.onEnd(() => {
    request.exchange = exchange;
    if (!tracer && !request.settings.noLog) request.site.accessLog?.(request);
  });
  advance(request, ARRIVAL);
}

function advance(request: Request, phases: readonly Phase[], from = 0): void {
  const { tracer } = request;
  try {
    for (let index = from; index < phases.length; index++) {
      const phase = phases[index] as Phase;
      const result = tracer ? tracer.runPhase(phase, request) : phase(request);
      if (!result) continue;
      if (result instanceof Promise) {
        result
          .then((outcome) => (outcome ? conclude(request, outcome) : advance(request, phases, index + 1)))
          .catch((error) => fail(request, error));
      } else {
        conclude(request, result);
      }
      return;
    }
    throw new Error('No phase answered the request.');
  } catch (error) {
    fail(request, error);
  }
}

function conclude(request: Request, outcome: Outcome): void {
  if (outcome.kind === 'reply') {
    send(request, outcome.reply);
  } else if (outcome.kind === 'status') {
    answerFailure(request, outcome);
  } else if (outcome.kind === 'drop') {
    request.exchange.abort();
  } else if (++request.restarts > MAX_RESTARTS) {
    request.logError(`Gave up after ${MAX_RESTARTS} internal redirections; the rules loop at ${request.path}.`);
    answerFailure(request, SERVER_ERROR);
  } else {
    restart(request, outcome, ROUTING);
  }
}

function restart(request: Request, { path, query, pathInfo }: Restart, phases: readonly Phase[]): void {
  request.path = normalizePath(path);
  request.query = query;
  request.pathInfo = pathInfo;
  request.cacheArrival = undefined;
  advance(request, phases);
}

/** The site's error handler gets one try. Whatever goes wrong after that gets the built-in page. */
function answerFailure(request: Request, failure: Failure): void {
  const { failed, site, exchange } = request;
  const isHandled = failure.status >= 300 && failure.status !== 304 && !request.isMalformed && !exchange.hasEnded;
  if (failed) {
    const isRedirection = failure.status < 400 && failed.status >= 400;
    if (!isRedirection) request.logError(`The error page ${request.path} gave status ${failure.status} itself.`);
    request.failed = undefined;
    send(request, builtInPage(request, isRedirection ? failure : failed));
  } else if (site.errorHandler && isHandled && !request.hasTriedErrorHandler) {
    request.hasTriedErrorHandler = true;
    runErrorHandler(request, failure).catch((error) => fail(request, error));
  } else {
    send(request, builtInPage(request, failure));
  }
}

async function runErrorHandler(request: Request, failure: Failure): Promise<void> {
  const chosen = await request.site.errorHandler?.(request, failure);
  request.tracer?.askedErrorHandler(request, failure, chosen);
  const outcome = chosen ?? { kind: 'status', ...failure };
  if (outcome.kind !== 'restart') return conclude(request, outcome);
  enterErrorPage(request, failure);
  request.restarts = 0;
  restart(request, outcome, ERROR_PAGE);
}

function fail(request: Request, error: unknown): void {
  const isBug = error instanceof Error && !(error instanceof PatternError);
  request.logError((isBug && error.stack) || String(error));
  request.exchange.keepAlive = false;
  // The fault may lie in a filter or in the error page, and must not be met again.
  request.failed = undefined;
  request.settings = NO_SETTINGS;
  request.rootDirectory = '';
  request.cacheArrival = undefined;
  answerFailure(request, SERVER_ERROR);
}

/** Every response passes through here. */
function send(request: Request, reply: Reply): void {
  const exchange = request.received;
  request.exchange = exchange;
  let response = reply;
  adopt(exchange, response.body);
  for (const filter of FILTERS) {
    const { body } = response;
    response = filter(request, response);
    if (response.body !== body) adopt(exchange, response.body);
  }
  if (response.body instanceof Readable) {
    response.body.once('error', (error) => {
      if (!exchange.hasEnded) request.logError(`The response was cut short: ${error.message}`);
    });
  }
  exchange.send(response);
}
