import { METHODS } from 'node:http';
import type { Exchange } from './exchange.ts';
import { MAX_HEADER_LINES, MAX_TARGET_BYTES } from './limits.ts';

/** Those of Node, and those that Cherokee adds. */
const SERVED_METHODS = new Set([
  ...METHODS,
  ...'BASELINE-CONTROL CHECKIN INVALID LABEL MKWORKSPACE POLL UNCHECKOUT UPDATE VERSION-CONTROL'.split(' '),
]);

const ENDS_IN_CHUNKED = /(?:^|[, \t])chunked$/;

type ParsedHead = Pick<Exchange, 'method' | 'target' | 'protocol' | 'header'>;

/** Undefined when only the body's end will tell. */
export function declaredLength(head: ParsedHead): number | undefined {
  return head.header('transfer-encoding') === undefined ? Number(head.header('content-length') ?? 0) : undefined;
}

/** The status for a head that could be parsed, but breaks a rule or a limit. */
export function findRefusal(head: ParsedHead, headerCount: number): number | undefined {
  const isCurrent = head.protocol !== 'HTTP/1.0';
  if (!SERVED_METHODS.has(head.method)) return 501;
  if (head.target.length > MAX_TARGET_BYTES) return 414;
  if (headerCount > MAX_HEADER_LINES) return 431;
  if (isCurrent && head.header('host') === undefined) return 400;
  const coding = head.header('transfer-encoding')?.toLowerCase();
  if (coding !== undefined && !(isCurrent && ENDS_IN_CHUNKED.test(coding))) return 400;
  if (coding !== undefined && coding !== 'chunked') return 501;
  if (!Number.isSafeInteger(declaredLength(head) ?? 0)) return 413;
  const expectation = head.header('expect')?.toLowerCase() ?? '100-continue';
  return isCurrent && expectation !== '100-continue' ? 417 : undefined;
}
