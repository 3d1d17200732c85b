import type { RequestInfo } from '../../app/request.ts';
import { HTTPError, HTTPRedir, type HTTPResponse } from '../../app/responses.ts';
import { currentScope } from '../../app/scope.ts';
import { addressOf } from '../../app/urls.ts';
import { _ } from '../../i18n/translate.ts';
import { REGION_HEADER, SCRIPT_HEADER } from '../../protocol.ts';
import { CHALLENGE } from '../accounts/basic.ts';
import { userOf } from '../accounts/current.ts';
import type { AnyDatabase } from '../database/database.ts';
import { logEvent } from './events.ts';
import { forbidden } from './fixed.ts';

/** The answer to a request that may not go on: 403 for a user, and for a visitor the way to log in that suits it. */
export async function refusal(db: AnyDatabase, loginUrl: string): Promise<HTTPResponse> {
  const request = currentScope()?.context.request;
  if (!request) return forbidden();
  if (userOf(db)) {
    await logEvent(db, { action: 'access refused', detail: `${request.method} ${request.path}`, refused: true });
    return forbidden();
  }
  const { method, headers } = request;
  const isFromOurScript = Boolean(headers[SCRIPT_HEADER] || headers[REGION_HEADER]);
  const wantsPage = !isFromOurScript && Boolean(headers.accept?.includes('text/html'));
  // A post is never redirected: that would pass for success, and commit what the request has written.
  if (wantsPage && (method === 'GET' || method === 'HEAD')) return new HTTPRedir(loginAndBack(loginUrl, request), 303);

  const answer = new HTTPError(401, _('You need to log in first.'));
  // A browser would answer the challenge with a dialog of its own, and then remember the password past a logout.
  const isBrowser = isFromOurScript || wantsPage || headers['sec-fetch-dest'] || headers.accept?.startsWith('image/');
  if (!isBrowser) Object.assign(answer.headers, CHALLENGE);
  return answer;
}

function loginAndBack(loginUrl: string, request: RequestInfo): string {
  const next = addressOf(request);
  return `${loginUrl}${loginUrl.includes('?') ? '&' : '?'}${new URLSearchParams({ next })}`;
}
