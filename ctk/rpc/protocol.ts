import type { Plain } from '../formats/plain.ts';
import { _ } from '../i18n/translate.ts';
import { INVALID_REQUEST, PARSE_ERROR, RPCError } from './errors.ts';

export type Params = readonly unknown[] | Readonly<Record<string, unknown>>;

/** One call, and the way to write its part of the answer. That part is empty if the caller wants none. */
export interface Call {
  /** An error if this entry of a batch is not a call. */
  request: { method: string; params: Params } | RPCError;
  result(value: Plain): string;
  fault(error: RPCError): string;
}

/** What one HTTP request asks. */
export interface Message {
  calls: readonly Call[];
  answer(parts: readonly string[]): string;
  /** The answer if the message is refused whole. */
  refusal(error: RPCError): string;
}

export interface Protocol {
  type: string;
  /** Throws an `RPCError` if the body is not a message. */
  read(body: Buffer, options: { charset: string | undefined; maxCalls: number }): Message | Promise<Message>;
  /** The answer if there is no message to answer. */
  failure(error: RPCError): string;
}

export function checkBatchSize(calls: readonly unknown[], limit: number): void {
  if (calls.length > limit)
    throw new RPCError(INVALID_REQUEST, _('A request may hold at most {limit} calls.', { limit }));
}

export function decodeBody(body: Buffer, charset = 'utf-8'): string {
  try {
    return new TextDecoder(charset, { fatal: true }).decode(body);
  } catch {
    throw new RPCError(PARSE_ERROR, _('The request cannot be read as {charset} text.', { charset }));
  }
}
