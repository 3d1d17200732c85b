// The order of things. A phase returns nothing to pass the request on, or an outcome to end its passage.

import { addServiceCookies, checkWithService } from '../auth/forward/phases.ts';
import { authenticate } from '../auth/rule-auth.ts';
import { answerFromCache, keepInCache } from '../cache/front-line.ts';
import { answerChallenge } from '../certificates/phases.ts';
import { compress, unmarkConditions } from '../filters/compression.ts';
import { expire } from '../filters/expiration.ts';
import { operateOnHeaders } from '../filters/header-operations.ts';
import { limitRate } from '../filters/rate.ts';
import { sign } from '../filters/signature.ts';
import type { Reply } from '../http/exchange.ts';
import { checkRateLimit } from '../limits/phases.ts';
import { enterUserDirectory } from '../roots/user-directories.ts';
import { observe } from '../status/observe.ts';
import { checkSecure, checkTransport } from '../tls/phases.ts';
import { restoreFailure } from './error-pages.ts';
import type { Outcome } from './outcome.ts';
import type { Request } from './request.ts';
import { applyRules } from './rules.ts';
import {
  checkAddress,
  checkBodyLength,
  checkConcealed,
  checkMethod,
  checkRefusal,
  checkService,
  chooseSite,
  runHandler,
} from './steps.ts';

export type Phase = (request: Request) => Outcome | undefined | Promise<Outcome | undefined>;
export type Filter = (request: Request, reply: Reply) => Reply;

/** Run again from the top after each restart, so that a new path meets its own rules and checks. */
export const ROUTING: readonly Phase[] = [
  applyRules,
  checkMethod,
  checkSecure,
  checkAddress,
  checkRateLimit,
  authenticate,
  checkWithService,
  checkConcealed,
  answerFromCache,
  unmarkConditions,
  runHandler,
];

/** Run when a request arrives. */
export const ARRIVAL: readonly Phase[] = [
  chooseSite,
  observe,
  checkRefusal,
  answerChallenge,
  checkService,
  checkTransport,
  checkBodyLength,
  enterUserDirectory,
  ...ROUTING,
];

/** Run for a site's own error page, which is no way into a site that turned the request away. */
export const ERROR_PAGE: readonly Phase[] = [checkService, checkTransport, ...ROUTING];

/** Every response passes through these. The cache holds compressed bodies, with the handler's own headers. */
export const FILTERS: readonly Filter[] = [
  restoreFailure,
  compress,
  keepInCache,
  expire,
  sign,
  operateOnHeaders,
  addServiceCookies,
  limitRate,
];
