import { type JsonEntry, toJsonLine } from '../logs/json-entry.ts';
import { MASK, maskCredentials } from './credentials.ts';
import type { Fields } from './log-lines.ts';

/** A line of the JSON access log, masked, and its values under the names of the macros. Undefined for any other line. */
export function readJsonLine(line: string): { text: string; fields: Fields } | undefined {
  const entry = parse(line);
  if (!entry) return undefined;
  const field = (name: keyof JsonEntry): string | undefined => entry[name]?.toString();
  // Value by value: in the whole line, nothing would tell where a parameter ends.
  const masked = Object.entries(entry).map(([name, value]) => [
    name,
    typeof value === 'string' ? maskCredentials(value, MASK) : value,
  ]);
  const usualPort = field('scheme') === 'https' ? '443' : '80';
  return {
    text: toJsonLine(Object.fromEntries(masked)),
    fields: {
      vserver_name: field('site'),
      ip_remote: field('client'),
      method: field('method'),
      transport: field('scheme'),
      http_host: field('host'),
      port_server: field('port') === usualPort ? '' : field('port'),
      uri: field('uri'),
      status: field('status'),
    },
  };
}

type Flat = Record<string, string | number | boolean | null>;

function parse(line: string): Flat | undefined {
  if (!line.startsWith('{"time":')) return undefined;
  try {
    const entry: Record<string, unknown> = JSON.parse(line);
    const isFlat = Object.values(entry).every((value) => value === null || typeof value !== 'object');
    return isFlat && typeof entry.bytes_out === 'number' ? (entry as Flat) : undefined;
  } catch {
    return undefined;
  }
}
