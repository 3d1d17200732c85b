import { HTTPResponse } from '../../ctk/index.ts';
import type { Report } from '../changes/apply.ts';

const MOST_PROBLEMS = 1000;

type Headers = Record<string, string>;

export function json(status: number, value: unknown, headers: Headers = {}): HTTPResponse {
  const body = `${JSON.stringify(value)}\n`;
  return new HTTPResponse({ status, body, headers: { 'Content-Type': 'application/json; charset=utf-8', ...headers } });
}

/** In the form of the toolkit's own errors, such as its 413. */
export function apiError(
  status: number,
  message: string,
  { problems = [], nodes, headers }: Partial<Pick<Report, 'problems' | 'nodes'>> & { headers?: Headers } = {},
): HTTPResponse {
  return json(status, { ret: 'error', message, problems: problems.slice(0, MOST_PROBLEMS), nodes }, headers);
}
