import type { Rule } from '../config/runtime.ts';
import type { Failure, Outcome } from './outcome.ts';
import type { Phase } from './phases.ts';
import type { Request } from './request.ts';

/** Follows a request that is explained rather than served. Such a request writes to no log. */
export interface Tracer {
  /** Runs a phase, or a stand-in for one that has an effect. */
  runPhase(phase: Phase, request: Request): ReturnType<Phase>;
  /** `isForced` is for a rule for scripts that is taken as matching, because a lower rule has moved the root. */
  triedRule(rule: Rule, isMatch: boolean, isForced: boolean): void;
  /** With no outcome, the error handler has nothing for this failure. */
  askedErrorHandler(request: Request, failure: Failure, outcome: Outcome | undefined): void;
  loggedError(message: string): void;
}
