import type { Failure, Outcome } from '../pipeline/outcome.ts';
import type { Request } from '../pipeline/request.ts';

/** Decides what answers a failure. A restart names a page to send with its status; undefined leaves the built-in page. */
export type ErrorHandler = (request: Request, failure: Failure) => Outcome | undefined | Promise<Outcome | undefined>;
