// http://xmlrpc.com/spec.md, with the usual extensions: nil, i8 and system.multicall.
import { isRecord, type Plain } from '../formats/plain.ts';
import { escapeXml, XML_DECLARATION } from '../formats/xml.ts';
import { _ } from '../i18n/translate.ts';
import { INVALID_PARAMS, INVALID_REQUEST, PARSE_ERROR, RPCError } from './errors.ts';
import { type Call, checkBatchSize, decodeBody, type Message, type Protocol } from './protocol.ts';
import { child, children, decode, encode, parseXml, textOf, type XMLRPCValue } from './xml-codec.ts';

export const MULTICALL = 'system.multicall';

export const xmlRpc: Protocol = {
  type: 'text/xml; charset=utf-8',
  failure,
  async read(body, { charset = declaredEncoding(body), maxCalls }) {
    const request = await parse(decodeBody(body, charset));
    if (request.method === MULTICALL) return multicall(request.params, maxCalls);
    const call: Call = { request, result: (value) => success(write(value)), fault: failure };
    return { calls: [call], answer: ([part = '']) => part, refusal: failure };
  },
};

function declaredEncoding(body: Buffer): string | undefined {
  return /^<\?xml[^>]*\sencoding\s*=\s*["']([\w.-]+)/.exec(body.toString('latin1', 0, 200))?.[1];
}

async function parse(xml: string): Promise<{ method: string; params: XMLRPCValue[] }> {
  const document = await parseXml(xml).catch((error) => {
    throw new RPCError(PARSE_ERROR, _('The request is not XML that can be read: {reason}', reasonOf(error)));
  });
  try {
    const call = child(document, 'methodCall');
    const params = children(call, 'params').flatMap((list) => children(list, 'param'));
    return {
      method: textOf(child(call, 'methodName')).trim(),
      params: params.map((param) => decode(child(param, 'value'))),
    };
  } catch (error) {
    throw new RPCError(INVALID_REQUEST, _('The request is not an XML-RPC call: {reason}', reasonOf(error)));
  }
}

function reasonOf(error: unknown): { reason: string } {
  return { reason: (error as Error).message.slice(0, 200) };
}

function multicall([entries, ...others]: readonly XMLRPCValue[], maxCalls: number): Message {
  if (!Array.isArray(entries) || others.length > 0)
    throw new RPCError(INVALID_PARAMS, _('system.multicall takes one array of calls.'));
  checkBatchSize(entries, maxCalls);
  return {
    calls: entries.map((entry) => ({ request: requestOf(entry), result: (value) => write([value]), fault: faultOf })),
    answer: (parts) => success(`<value><array><data>${parts.join('')}</data></array></value>`),
    refusal: failure,
  };
}

function requestOf(entry: unknown): Call['request'] {
  const { methodName: method, params } = isRecord(entry) ? entry : {};
  if (typeof method !== 'string' || !Array.isArray(params))
    return new RPCError(INVALID_REQUEST, _('A call is a struct with a "methodName" and an array of "params".'));
  if (method === MULTICALL) return new RPCError(INVALID_REQUEST, _('system.multicall cannot call itself.'));
  return { method, params };
}

/** A control character is replaced, or one user's text could make a whole list unreadable. */
function write(value: Plain): string {
  return encode(value, escapeXml);
}

function faultOf({ code, message }: RPCError): string {
  return write({ faultCode: code, faultString: message });
}

function success(value: string): string {
  return `${XML_DECLARATION}<methodResponse><params><param>${value}</param></params></methodResponse>\n`;
}

function failure(error: RPCError): string {
  return `${XML_DECLARATION}<methodResponse><fault>${faultOf(error)}</fault></methodResponse>\n`;
}
