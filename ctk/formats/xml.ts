import { isScalar, type Plain, scalarText } from './plain.ts';
import { type FormatColumn, pick, type Writer } from './writer.ts';

export const XML_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n';

/** What XML 1.0 cannot hold, even as a reference: most control characters, and halves of surrogate pairs. */
export const NOT_XML = /[^\t\n\r -\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu;

/** Parsers disagree on which other letters may be in a name, and names that start with "xml" are reserved. */
const ELEMENT_NAME = /^(?!xml)[a-z_][\w.-]*$/i;

const reference = (character: string): string => `&#${character.charCodeAt(0)};`;

/** Text for an element. A parser would turn a bare carriage return into a line feed. */
export function escapeXml(text: string): string {
  return text.replace(NOT_XML, '\ufffd').replace(/[&<>\r]/g, reference);
}

export function xmlWriter(columns?: readonly FormatColumn[]): Writer {
  return {
    type: 'application/xml; charset=utf-8',
    start: () => `${XML_DECLARATION}<data>\n`,
    row: (row) => `${element('item', pick(row, columns))}\n`,
    end: '</data>\n',
    single: (value) => `${XML_DECLARATION}${element('data', pick(value, columns))}\n`,
    broken: escapeXml,
  };
}

function element(name: string, value: Plain): string {
  const tag = ELEMENT_NAME.test(name) ? name : 'field';
  const opening = tag === name ? tag : `${tag} name="${escapeXml(name).replace(/["\t\n]/g, reference)}"`;
  return value === null ? `<${opening} nil="true"/>` : `<${opening}>${contentOf(value)}</${tag}>`;
}

function contentOf(value: Plain): string {
  if (isScalar(value)) return escapeXml(scalarText(value));
  if (Array.isArray(value)) return value.map((each) => element('item', each)).join('');
  return Object.entries(value)
    .map(([name, each]) => element(name, each))
    .join('');
}
