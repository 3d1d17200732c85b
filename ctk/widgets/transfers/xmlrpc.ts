import { _ } from '../../i18n/translate.ts';
import {
  child,
  children,
  decode,
  encode,
  encodeText,
  type Nodes,
  parseXml,
  type XMLRPCValue,
} from '../../rpc/xml-codec.ts';
import { Remote, RemoteError, type RemoteOptions } from './remote.ts';

export type { XMLRPCValue };

/** A server's refusal of a call. Example: `if (error instanceof XMLRPCFault && error.code === 4) retry()` */
export class XMLRPCFault extends Error {
  override name = 'XMLRPCFault';

  constructor(
    readonly code: number,
    message: string,
  ) {
    super(message);
  }
}

/**
 * Calls a method of an XML-RPC server. Rejects with an `XMLRPCFault` if the server refuses.
 *
 * @example const sum = z.number().parse(await xmlrpcCall('http://127.0.0.1:9001/RPC2', 'add', [2, 3]));
 */
export async function xmlrpcCall(
  url: string,
  method: string,
  params: readonly XMLRPCValue[] = [],
  options: RemoteOptions = {},
): Promise<XMLRPCValue> {
  const remote = new Remote(url, { ...options, headers: { 'content-type': 'text/xml', ...options.headers } });
  const list = params.map((param) => `<param>${encode(param)}</param>`).join('');
  const call = `<methodCall><methodName>${encodeText(method)}</methodName><params>${list}</params></methodCall>`;
  const xml = await remote.text(`<?xml version="1.0"?>${call}`);
  try {
    return resultOf(child(await parseXml(xml), 'methodResponse'));
  } catch (error) {
    if (error instanceof XMLRPCFault) throw error;
    throw new RemoteError(() => _('The other server did not answer in XML-RPC.'), error);
  }
}

function resultOf(response: Nodes): XMLRPCValue {
  const [fault] = children(response, 'fault');
  if (!fault) return decode(child(child(child(response, 'params'), 'param'), 'value'));
  const { faultCode, faultString } = decode(child(fault, 'value')) as Record<string, unknown>;
  throw new XMLRPCFault(Number(faultCode), String(faultString));
}
