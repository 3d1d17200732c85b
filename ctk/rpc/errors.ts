/** JSON-RPC 2.0 took these from XML-RPC's common fault codes, so they serve both. */
export const PARSE_ERROR = -32700;
export const INVALID_REQUEST = -32600;
export const METHOD_NOT_FOUND = -32601;
export const INVALID_PARAMS = -32602;
export const INTERNAL_ERROR = -32603;

/**
 * Fails a call with a code and a message that the caller sees. Only JSON-RPC has a place for `data`.
 *
 * @example throw new RPCError(17, 'The printer is out of paper.');
 */
export class RPCError extends Error {
  override name = 'RPCError';

  constructor(
    readonly code: number,
    message: string,
    readonly data?: unknown,
  ) {
    super(message);
    if (code !== (code | 0)) throw new RangeError(`An error's code is a whole number of 32 bits, not ${code}.`);
  }
}

export function invalidParams(errors: Readonly<Record<string, string>>): RPCError {
  const lines = Object.entries(errors).map(([name, message]) => (name ? `${name}: ${message}` : message));
  return new RPCError(INVALID_PARAMS, lines.join('\n'), { errors });
}
