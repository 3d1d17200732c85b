import { HTTPError } from '../app/responses.ts';
import { _ } from '../i18n/translate.ts';

/** What replicas share cannot be reached for now. Its cause is in the log already, and a visitor gets a 503. */
export class StoreAwayError extends Error {
  override name = 'StoreAwayError';
}

const RETRY_SECONDS = 5;

export function unavailable(
  description = _('The server cannot reach its storage at the moment. Try again shortly.'),
): HTTPError {
  return Object.assign(new HTTPError(503, description), { headers: { 'Retry-After': String(RETRY_SECONDS) } });
}
