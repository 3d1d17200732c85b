import { HTTPError, HTTPResponse } from './responses.ts';

export type Verdict = boolean | HTTPResponse;

/** The response that a guard's verdict calls for. Only `true` calls for none. */
export function refusalIn(verdict: Verdict | undefined): HTTPResponse | undefined {
  if (verdict === true) return undefined;
  return verdict instanceof HTTPResponse ? verdict : new HTTPError(403);
}
