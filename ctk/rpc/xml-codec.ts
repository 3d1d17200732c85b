// XML-RPC's values, for both the client and the server.
import { escapeXml, NOT_XML } from '../formats/xml.ts';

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

export function encodeText(text: string): string {
  if (text.search(NOT_XML) < 0) return escapeXml(text);
  throw new TypeError('XML cannot hold a control character in a string. Send a Uint8Array instead.');
}

export function encode(value: XMLRPCValue, escapeText = encodeText): string {
  const typed = (type: string, text: unknown): string => `<value><${type}>${text}</${type}></value>`;
  if (value === null) return '<value><nil/></value>';
  if (typeof value === 'string') return typed('string', escapeText(value));
  if (typeof value === 'boolean') return typed('boolean', Number(value));
  if (typeof value === 'bigint') return typed('i8', value);
  if (typeof value === 'number' && Number.isFinite(value))
    return typed(value === (value | 0) ? 'int' : 'double', value);
  if (typeof value !== 'object') throw new TypeError(`XML-RPC cannot send ${String(value)}.`);
  if (value instanceof Date) return typed('dateTime.iso8601', value.toISOString().replace(/-|\..*/g, ''));
  if (value instanceof Uint8Array) return typed('base64', Buffer.from(value).toString('base64'));
  if (Array.isArray(value))
    return typed('array', `<data>${value.map((each) => encode(each, escapeText)).join('')}</data>`);
  const members = Object.entries(value).map(
    ([name, each]) => `<member><name>${escapeText(name)}</name>${encode(each, escapeText)}</member>`,
  );
  return typed('struct', members.join(''));
}

/** The parser's form of an element's content: each node has one key, its tag or `#text` or `#cdata`. */
export type Nodes = readonly Record<string, unknown>[];

export function children(nodes: Nodes, tag: string): Nodes[] {
  return nodes.filter((node) => tag in node).map((node) => node[tag] as Nodes);
}

export function child(nodes: Nodes, tag: string): Nodes {
  const [first] = children(nodes, tag);
  if (!first) throw new Error(`<${tag}> is missing.`);
  return first;
}

/** The parts of a document in which `<` and `&` mean nothing. One that is never closed runs to the end. */
const LITERAL_PARTS = /<!--.*?(?:-->|$)|<!\[CDATA\[.*?(?:\]\]>|$)|<\?.*?(?:\?>|$)/gs;

/** Reads a document that has no DTD and no entity of its own, and so cannot grow past its size or name a file. */
export async function parseXml(xml: string): Promise<Nodes> {
  const markup = xml.replace(LITERAL_PARTS, ' ');
  if (markup.includes('<!')) throw new Error('It has a DOCTYPE.');
  if (/&(?!(amp|lt|gt|quot|apos|#\d+|#x[\da-fA-F]+);)/.test(markup)) throw new Error('It has an unknown entity.');
  const { XMLParser } = await import('fast-xml-parser');
  const parser = new XMLParser({
    preserveOrder: true,
    parseTagValue: false,
    trimValues: false,
    processEntities: false,
    removeNSPrefix: true,
    cdataPropName: '#cdata',
  });
  return parser.parse(xml, true);
}

const ENTITIES: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };

/** The first element among the nodes. */
function tagIn(nodes: Nodes): string | undefined {
  return nodes.flatMap(Object.keys).find((tag) => /^[^#?:]/.test(tag));
}

export function textOf(nodes: Nodes): string {
  const tag = tagIn(nodes);
  if (tag) throw new Error(`<${tag}> stands where only text can.`);
  const expand = (_all: string, name: string): string =>
    ENTITIES[name] ?? String.fromCodePoint(Number(`0${name.slice(1)}`));
  const pieces = nodes.map(({ '#text': text = '', '#cdata': raw }) =>
    raw
      ? ((raw as Nodes)[0]?.['#text'] ?? '')
      : String(text).replace(/&(amp|lt|gt|quot|apos|#\d+|#x[\da-fA-F]+);/g, expand),
  );
  return pieces.join('');
}

export function decode(value: Nodes): XMLRPCValue {
  const type = tagIn(value);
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
  if (type === 'base64' && isBase64(text)) return Buffer.from(text, 'base64');
  if (type === 'boolean' && /^[01]$/.test(text)) return text === '1';
  if (type === 'double' && /^[\d.eE+-]+$/.test(text) && Number.isFinite(Number(text))) return Number(text);
  if (/^(int|i4|i8)$/.test(type) && /^[+-]?\d{1,20}$/.test(text))
    return Number.isSafeInteger(Number(text)) ? Number(text) : BigInt(text);
  const date = type === 'dateTime.iso8601' && dateOf(text);
  if (date) return date;
  throw new Error(`"${text.slice(0, 40)}" is not a <${type}>.`);
}

/** `Buffer` would drop, in silence, whatever follows the padding or does not make a byte. */
function isBase64(text: string): boolean {
  const digits = text.replace(/\s/g, '').replace(/==?$/, '');
  return !/[^A-Za-z\d+/]/.test(digits) && digits.length % 4 !== 1;
}

function dateOf(text: string): Date | undefined {
  const [, year, month, day, time = ''] = /^(\d{4})-?(\d\d)-?(\d\d)(T.*)?$/.exec(text) ?? [];
  const calendarDay = `${year}-${month}-${day}`;
  // `Date` takes the 30th of February for a day in March.
  if (!day || new Date(calendarDay).getUTCDate() !== Number(day)) return undefined;
  // The format has no time zone, and UTC is the one that does not depend on this machine.
  const date = new Date(calendarDay + time.replace(/^T[\d:.]+$/, '$&Z'));
  return Number.isNaN(date.getTime()) ? undefined : date;
}
