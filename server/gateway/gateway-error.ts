/** A failure to get an answer from an application. The message is for the error log; the client sees the status. */
export class GatewayError extends Error {
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}
