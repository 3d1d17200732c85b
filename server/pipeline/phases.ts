// The order of things. A phase returns nothing to pass the request on, or an outcome to end its passage.

import { authenticate } from '../auth/rule-auth.ts';
import { checkSecure, checkTransport } from '../tls/phases.ts';
import type { Outcome } from './outcome.ts';
import type { Request } from './request.ts';
import { applyRules } from './rules.ts';
import { checkAddress, checkBodyLength, checkMethod, checkService, chooseSite, runHandler } from './steps.ts';

export type Phase = (request: Request) => Outcome | undefined | Promise<Outcome | undefined>;

/** Run again from the top after each restart, so that a new path meets its own rules and checks. */
export const ROUTING: readonly Phase[] = [applyRules, checkMethod, checkSecure, checkAddress, authenticate, runHandler];

/** Run when a request arrives. */
export const ARRIVAL: readonly Phase[] = [chooseSite, checkService, checkTransport, checkBodyLength, ...ROUTING];
