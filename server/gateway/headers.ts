import type { HeaderList } from '../http/exchange.ts';
import { valuesOf } from '../http/headers.ts';
import { type Outcome, status } from '../pipeline/outcome.ts';

/** Headers about one connection, which are never passed to the next: RFC 9110, section 7.6.1. */
export const HOP_BY_HOP: ReadonlySet<string> = new Set([
  'connection',
  'keep-alive',
  'proxy-connection',
  'te',
  'trailer',
  'transfer-encoding',
  'upgrade',
]);

export const SENDFILE_HEADERS: ReadonlySet<string> = new Set(['x-sendfile', 'x-accel-redirect']);

/** Headers about a body. They go when the server's own page replaces it. */
const ABOUT_THE_BODY = /^(?:content-(?!range$|security-).*|etag|last-modified|cache-control|expires|pragma)$/i;

export function namesOf(headers: HeaderList): Set<string> {
  return new Set(headers.map(([name]) => name.toLowerCase()));
}

/** What an application wants sent in place of its own body, if anything. */
export function sendfileTarget(headers: HeaderList): string | undefined {
  return headers.find(([name]) => SENDFILE_HEADERS.has(name.toLowerCase()))?.[1];
}

export function isEventStream(headers: HeaderList): boolean {
  return valuesOf(headers, 'content-type').some((type) => /^text\/event-stream[\t ]*(?:;|$)/i.test(type));
}

/** Whether the server has a page of its own for this status. */
export function hasStatusPage(code: number): boolean {
  return code >= 300 && code !== 304;
}

/** An application's status and headers, with the server's page in place of its body. */
export function withServerPage(code: number, headers: HeaderList): Outcome {
  const kept = headers.filter(([name]) => !ABOUT_THE_BODY.test(name));
  return status(code, kept);
}
