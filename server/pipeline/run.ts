import { Readable } from 'node:stream';
import type { Runtime } from '../config/runtime.ts';
import type { Exchange, HeaderList, Reply } from '../http/exchange.ts';
import { HTML_TYPE } from '../pages/layout.ts';
import { renderStatusPage } from '../pages/status-page.ts';
import { PatternError } from '../patterns/pcre.ts';
import { normalizePath } from '../text/url.ts';
import { transportHeaders } from '../tls/phases.ts';
import { type Outcome, status } from './outcome.ts';
import { ARRIVAL, type Phase, ROUTING } from './phases.ts';
import { Request } from './request.ts';

const MAX_RESTARTS = 16;

/** Takes an exchange through the phases to its response and its log line. Makes no promise unless a phase does. */
export function runPipeline(exchange: Exchange, runtime: Runtime): void {
  const request = new Request(exchange, runtime);
  exchange.onEnd(() => {
    if (!request.settings.noLog) request.site.accessLog?.(request);
  });
  advance(request, ARRIVAL);
}

function advance(request: Request, phases: readonly Phase[]): void {
  try {
    for (const [index, phase] of phases.entries()) {
      const result = phase(request);
      if (!result) continue;
      if (result instanceof Promise) {
        result
          .then((outcome) => (outcome ? conclude(request, outcome) : advance(request, phases.slice(index + 1))))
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
    send(request, statusPage(request, outcome.status, outcome.headers));
  } else if (++request.restarts > MAX_RESTARTS) {
    request.logError(`Gave up after ${MAX_RESTARTS} internal redirections; the rules loop at ${request.path}.`);
    conclude(request, status(500));
  } else {
    request.path = normalizePath(outcome.path);
    request.query = outcome.query;
    request.pathInfo = outcome.pathInfo;
    advance(request, ROUTING);
  }
}

function fail(request: Request, error: unknown): void {
  const isBug = error instanceof Error && !(error instanceof PatternError);
  request.logError((isBug && error.stack) || String(error));
  request.exchange.keepAlive = false;
  conclude(request, status(500));
}

function statusPage({ target, runtime }: Request, code: number, headers: HeaderList): Reply {
  const location = headers.find(([name]) => name.toLowerCase() === 'location')?.[1];
  const body = renderStatusPage({ status: code, path: target.path, location, product: runtime.product });
  const caching: HeaderList =
    code >= 400
      ? [
          ['Cache-Control', 'no-cache'],
          ['Pragma', 'no-cache'],
        ]
      : [];
  return { status: code, headers: [...headers, HTML_TYPE, ...caching], body };
}

/** Every response passes through here. */
function send(request: Request, reply: Reply): void {
  if (reply.body instanceof Readable) {
    reply.body.once('error', (error) => request.logError(`The response was cut short: ${error.message}`));
  }
  request.exchange.send({
    ...reply,
    headers: [['Server', request.runtime.product], ...transportHeaders(request), ...reply.headers],
  });
}
