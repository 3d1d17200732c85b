// Shared calls, across the channel between a worker and the supervisor.
import type { SharedCall, UntypedCall } from '../shared/coordinator.ts';

export interface Call {
  type: 'call';
  serial: number;
  service: string;
  method: string;
  args: unknown[];
}

export interface CallResult {
  type: 'result';
  serial: number;
  value?: unknown;
  error?: string;
}

/** The worker's end. */
export class Caller {
  readonly #waiting = new Map<number, (result: CallResult) => void>();
  #serial = 0;

  constructor(readonly send: (call: Call) => void) {}

  readonly call = ((service, method, ...args) => {
    const serial = ++this.#serial;
    this.send({ type: 'call', serial, service, method, args });
    return new Promise((resolve, reject) => {
      this.#waiting.set(serial, ({ value, error }) =>
        error === undefined ? resolve(value) : reject(new Error(error)),
      );
    });
  }) satisfies UntypedCall as SharedCall;

  settle(result: CallResult): void {
    this.#waiting.get(result.serial)?.(result);
    this.#waiting.delete(result.serial);
  }
}

/** The supervisor's end. */
export function answerCall(call: UntypedCall, { serial, service, method, args }: Call): Promise<CallResult> {
  return call(service, method, ...args).then(
    (value) => ({ type: 'result', serial, value }),
    (error: Error) => ({ type: 'result', serial, error: error.message }),
  );
}
