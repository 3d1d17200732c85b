// https://www.jsonrpc.org/specification
import { JSON_TYPE } from '../formats/json.ts';
import { isRecord, isScalar, type Plain, toJson, toPlain } from '../formats/plain.ts';
import { _ } from '../i18n/translate.ts';
import { INVALID_REQUEST, PARSE_ERROR, RPCError } from './errors.ts';
import { type Call, checkBatchSize, decodeBody, type Protocol } from './protocol.ts';

type Id = string | number | null;

export const jsonRpc: Protocol = {
  type: JSON_TYPE,
  failure,
  read(body, { maxCalls }) {
    const message = parse(decodeBody(body));
    if (!Array.isArray(message)) {
      const call = callOf(message);
      return { calls: [call], answer: ([part = '']) => part, refusal: (error) => call.fault(error) || failure(error) };
    }
    if (message.length === 0) throw new RPCError(INVALID_REQUEST, _('The batch is empty.'));
    checkBatchSize(message, maxCalls);
    return {
      calls: message.map(callOf),
      answer: (parts) => (parts.some(Boolean) ? `[${parts.filter(Boolean).join(',')}]` : ''),
      refusal: failure,
    };
  },
};

function parse(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    throw new RPCError(PARSE_ERROR, _('The request is not JSON: {reason}', { reason: (error as Error).message }));
  }
}

function callOf(entry: unknown): Call {
  const { jsonrpc, method, params = [], id } = isRecord(entry) ? entry : {};
  const isId = id === null || typeof id === 'string' || Number.isFinite(id);
  const replyTo = isId ? (id as Id) : null;
  const answers = {
    result: (result: Plain) => toJson({ jsonrpc: '2.0', result, id: replyTo }),
    fault: (error: RPCError) => failure(error, replyTo),
  };
  const invalid = (reason: string): Call => ({ request: new RPCError(INVALID_REQUEST, reason), ...answers });

  if (jsonrpc !== '2.0') return invalid(_('A call is an object with "jsonrpc": "2.0".'));
  if (typeof method !== 'string') return invalid(_('"method" must be a string.'));
  if (isScalar(params)) return invalid(_('"params" must be an array or an object.'));
  if (id === undefined) return { request: { method, params }, result: () => '', fault: () => '' };
  return isId ? { request: { method, params }, ...answers } : invalid(_('"id" must be a string, a number or null.'));
}

function failure({ code, message, data }: RPCError, id: Id = null): string {
  return toJson(toPlain({ jsonrpc: '2.0', error: { code, message, data }, id }));
}
