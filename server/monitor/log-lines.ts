// biome-ignore-all lint/suspicious/noTemplateCurlyInString: ${name} is the configuration's own syntax
// Reads a log's lines back. Visitors choose much of a line, so each is scanned once, with no backtracking.
import net from 'node:net';
import { parseTemplate, type TemplatePart } from '../logs/template.ts';
import { MASK, maskCredentials } from './credentials.ts';
import { readJsonLine } from './json-lines.ts';
import type { SiteLogs } from './site-logs.ts';

export interface LogLine {
  /** The line, with its credentials masked. */
  text: string;
  status: number | undefined;
  /** As much of the request as the line tells. Its credentials are left out. */
  request: { url: string; method: string; client: string | undefined } | undefined;
}

/** By the name of the macro. */
export type Fields = Partial<Record<string, string>>;

const COMMON = '${ip_remote} - ${user_remote} [${now}] "${request_first_line}" ${status} ${response_size}';
const TEMPLATES: Partial<Record<string, string>> = { ncsa: COMMON, combined: COMMON, w3c: '${time} ${method} ${uri}' };
const ERROR_LINE =
  /^\[[^\]]*\] \(error\) (?<vserver_name>[^"]{1,300}) (?<ip_remote>[^ "]{1,60}) "(?<method>\S+) (?<uri>\S+)" - /;
const ANY_PAIR = /(?<=[^\s=]=)(?:\\.|[^\s;"\\])+/g;

/** Values that may hold the text that follows them, or that no text need follow. */
const SHAPES: Partial<Record<string, RegExp>> = {
  now: /\S+ [+-]\d{4}/y,
  request_first_line: /\S+ \S+ HTTP\/[\d.]+/y,
  status: /\d{3}/y,
  transport: /https?/y,
  vserver_name_req: /[\w.-]+|\[[\da-f:.]+\]/y,
  http_host: /[\w.-]+|\[[\da-f:.]+\]/y,
  time: /\d\d:\d\d:\d\d/y,
};

/**
 * A reader for the lines of a log that these sites write to. A line that names no site is taken for the first one's.
 *
 * @example
 * const read = logLineReader(siteLogs(config));
 * const { text, status, request } = read('127.0.0.1 - - [01/Jan/2026:00:00:00 +0000] "GET / HTTP/1.1" 200 5');
 */
export function logLineReader(sites: readonly SiteLogs[]): (line: string) => LogLine {
  const origins = new Map(sites.map(({ nick, origin }) => [nick, origin]));
  const templates = [
    ...new Set(sites.flatMap(({ access }) => TEMPLATES[access?.format ?? ''] ?? access?.template ?? [])),
  ];
  const formats = templates.map(parseTemplate);
  // Any cookie may be a credential, whatever its name.
  const hasCookies = templates.some((template) => template.includes('${http_cookie}'));
  const hasJson = sites.some(({ access }) => access?.format === 'json');
  const originOf = (fields: Fields | undefined): string =>
    origins.get(fields?.vserver_name ?? '') ?? sites[0]?.origin ?? 'http://localhost';
  return (line) => {
    const json = hasJson ? readJsonLine(line) : undefined;
    let fields: Fields | undefined = json?.fields ?? ERROR_LINE.exec(line)?.groups;
    for (const format of formats) fields ??= readFields(line, format);
    return {
      text: json?.text ?? maskCredentials(hasCookies ? line.replace(ANY_PAIR, MASK) : line, MASK),
      status: Number(fields?.status) || undefined,
      request: fields && requestOf(fields, originOf(fields)),
    };
  };
}

/** Undefined unless the line starts as the template says. A value that was sliced is left out. */
function readFields(line: string, parts: readonly TemplatePart[]): Fields | undefined {
  const fields: Fields = {};
  let at = 0;
  for (const [index, part] of parts.entries()) {
    if (typeof part === 'string') {
      if (!line.startsWith(part, at)) return undefined;
      at += part.length;
      continue;
    }
    const isWhole = part.from === undefined && part.to === undefined;
    const end = endOfValue(line, at, isWhole ? SHAPES[part.macro] : undefined, parts[index + 1]);
    if (end === undefined) return undefined;
    const value = line.slice(at, end);
    if (isWhole && value !== '-') fields[part.macro] = value;
    at = end;
  }
  return fields;
}

function endOfValue(line: string, start: number, shape?: RegExp, next?: TemplatePart): number | undefined {
  if (shape) {
    shape.lastIndex = start;
    return shape.test(line) ? shape.lastIndex : undefined;
  }
  if (typeof next !== 'string') return next ? undefined : line.length;
  for (let at = start; at < line.length; at += line[at] === '\\' ? 2 : 1) if (line.startsWith(next, at)) return at;
  return undefined;
}

function requestOf(fields: Fields, origin: string): LogLine['request'] {
  const [method = fields.method ?? 'GET', target = fields.uri ?? targetFromParts(fields)] =
    fields.request_first_line?.split(' ') ?? [];
  const uri = target?.replace(/\\x([\da-f]{2})|\\(["\\])/g, (_, hex, character) =>
    hex ? `%${hex.toUpperCase()}` : encodeURIComponent(character),
  );
  if (!uri || !/^(?:\/|https?:\/\/)/i.test(uri)) return undefined;
  const [, usualScheme, usualHost, usualPort] = /^(\w+):\/\/([^:]+)(?::(.*))?$/.exec(origin) ?? [];
  const scheme = fields.transport ?? usualScheme;
  const port = fields.port_server ?? (scheme === usualScheme ? usualPort : undefined);
  const authority = `${fields.http_host ?? fields.vserver_name_req ?? usualHost}${port ? `:${port}` : ''}`;
  return {
    url: maskCredentials(uri.startsWith('/') ? `${scheme}://${authority}${uri}` : uri),
    method,
    client: net.isIP(fields.ip_remote ?? '') ? fields.ip_remote : undefined,
  };
}

/** These macros hold the path decoded. */
function targetFromParts({ request_original, request, query_string }: Fields): string | undefined {
  const path = (request_original ?? request)?.replace(/[%?# ]/g, encodeURIComponent);
  return path && query_string ? `${path}?${query_string}` : path;
}
