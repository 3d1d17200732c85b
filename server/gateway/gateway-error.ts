import { type Outcome, status } from '../pipeline/outcome.ts';
import type { Request } from '../pipeline/request.ts';
import { describeError } from '../system-error.ts';

/** A failure to get an answer from an application. The message is for the error log; the client sees the status. */
export class GatewayError extends Error {
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

export function brokenAnswer(cause: string): GatewayError {
  return new GatewayError(502, `The application's answer is broken: ${cause}.`);
}

/** A failure of the stream that an answer arrives on. */
export function asGatewayError(error: Error): GatewayError {
  return error instanceof GatewayError ? error : brokenAnswer(describeError(error));
}

/** Logs a failed call and gives its status. Any other error is a bug, and is thrown on. */
export function explainGatewayFailure(request: Request, error: unknown): Outcome {
  // With the client gone there is nobody to answer, and no fault to log.
  if (request.exchange.hasEnded) return status(400);
  if (!(error instanceof GatewayError)) throw error;
  request.logError(error.message);
  return status(error.status);
}
