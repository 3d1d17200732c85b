import { _ } from '../../i18n/translate.ts';
import { Remote, RemoteError, type RemoteOptions } from './remote.ts';

export type XMLRPCValue =
  | string
  | number
  | bigint
  | boolean
  | null
  | Date
  | Uint8Array
  | readonly XMLRPCValue[]
  | { readonly [name: string]: XMLRPCValue };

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
  const call = `<methodCall><methodName>${escapeXml(method)}</methodName><params>${list}</params></methodCall>`;
  const xml = await remote.text(`<?xml version="1.0"?>${call}`);
  const { XMLParser } = await import('fast-xml-parser');
  // The parser expands no entity, so a document cannot grow past its size limit.
  const parser = new XMLParser({
    preserveOrder: true,
    parseTagValue: false,
    trimValues: false,
    processEntities: false,
    removeNSPrefix: true,
    cdataPropName: '#cdata',
  });
  try {
    if (/^[^<]*(<\?[^>]*>\s*)?<!DOCTYPE/.test(xml)) throw new Error('It has a DOCTYPE.');
    return resultOf(child(parser.parse(xml, true), 'methodResponse'));
  } catch (error) {
    if (error instanceof XMLRPCFault) throw error;
    throw new RemoteError(() => _('The other server did not answer in XML-RPC.'), error);
  }
}

function escapeXml(text: string): string {
  if (/[^\t\n\r -\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/u.test(text)) {
    throw new TypeError('XML cannot hold a control character in a string. Send a Uint8Array instead.');
  }
  return text.replace(/[&<>\r]/g, (character) => `&#${character.charCodeAt(0)};`);
}

function encode(value: XMLRPCValue): string {
  const typed = (type: string, text: unknown): string => `<value><${type}>${text}</${type}></value>`;
  if (value === null) return '<value><nil/></value>';
  if (typeof value === 'string') return typed('string', escapeXml(value));
  if (typeof value === 'boolean') return typed('boolean', Number(value));
  if (typeof value === 'bigint') return typed('i8', value);
  if (typeof value === 'number' && Number.isFinite(value))
    return typed(value === (value | 0) ? 'int' : 'double', value);
  if (typeof value !== 'object') throw new TypeError(`XML-RPC cannot send ${String(value)}.`);
  if (value instanceof Date) return typed('dateTime.iso8601', value.toISOString().replace(/-|\..*/g, ''));
  if (value instanceof Uint8Array) return typed('base64', Buffer.from(value).toString('base64'));
  if (Array.isArray(value)) return typed('array', `<data>${value.map(encode).join('')}</data>`);
  const members = Object.entries(value).map(
    ([name, each]) => `<member><name>${escapeXml(name)}</name>${encode(each)}</member>`,
  );
  return typed('struct', members.join(''));
}

/** The parser's form of an element's content: each node has one key, its tag or `#text` or `#cdata`. */
type Nodes = readonly Record<string, unknown>[];

function children(nodes: Nodes, tag: string): Nodes[] {
  return nodes.filter((node) => tag in node).map((node) => node[tag] as Nodes);
}

function child(nodes: Nodes, tag: string): Nodes {
  const [first] = children(nodes, tag);
  if (!first) throw new Error(`<${tag}> is missing.`);
  return first;
}

const ENTITIES: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };

function textOf(nodes: Nodes): string {
  const expand = (_all: string, name: string): string =>
    ENTITIES[name] ?? String.fromCodePoint(Number(`0${name.slice(1)}`));
  const pieces = nodes.map(({ '#text': text = '', '#cdata': raw }) =>
    raw
      ? ((raw as Nodes)[0]?.['#text'] ?? '')
      : String(text).replace(/&(amp|lt|gt|quot|apos|#\d+|#x[\da-fA-F]+);/g, expand),
  );
  return pieces.join('');
}

function resultOf(response: Nodes): XMLRPCValue {
  const [fault] = children(response, 'fault');
  if (!fault) return decode(child(child(child(response, 'params'), 'param'), 'value'));
  const { faultCode, faultString } = decode(child(fault, 'value')) as Record<string, unknown>;
  throw new XMLRPCFault(Number(faultCode), String(faultString));
}

function decode(value: Nodes): XMLRPCValue {
  const type = value.flatMap(Object.keys).find((tag) => !tag.startsWith('#'));
  if (!type) return textOf(value);
  const content = child(value, type);
  if (type === 'nil') return null;
  if (type === 'string') return textOf(content);
  if (type === 'array') return children(child(content, 'data'), 'value').map(decode);
  if (type === 'struct') {
    return Object.fromEntries(
      children(content, 'member').map((each) => [textOf(child(each, 'name')), decode(child(each, 'value'))]),
    );
  }
  const text = textOf(content).trim();
  if (type === 'base64') return Buffer.from(text, 'base64');
  if (type === 'boolean' && /^[01]$/.test(text)) return text === '1';
  if (type === 'double' && text && Number.isFinite(Number(text))) return Number(text);
  if (/^(int|i4|i8)$/.test(type) && /^[+-]?\d{1,20}$/.test(text))
    return Number.isSafeInteger(Number(text)) ? Number(text) : BigInt(text);
  if (type === 'dateTime.iso8601') {
    // The format has no time zone, and UTC is the one that does not depend on this machine.
    const date = new Date(text.replace(/^(\d{4})(\d\d)(\d\d)/, '$1-$2-$3').replace(/T[\d:.]+$/, '$&Z'));
    if (!Number.isNaN(date.getTime())) return date;
  }
  throw new Error(`"${text.slice(0, 40)}" is not a <${type}>.`);
}
