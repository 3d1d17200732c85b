import type { RequestInfo } from '../app/request.ts';
import { currentScope } from '../app/scope.ts';
import { REGION_HEADER, SCRIPT_HEADER } from '../protocol.ts';
import type { Content } from '../widgets/html.ts';
import { Notice } from '../widgets/notice.ts';
import { deliverFlash, hasFlash } from './flash.ts';

/** Whether a person is about to see the answer. The error page for a missing image must not use a message up. */
function isForReading({ method, headers }: RequestInfo): boolean {
  const { accept = '*/*', 'sec-fetch-dest': destination, 'sec-purpose': purpose } = headers;
  if (method === 'HEAD' || purpose || headers[SCRIPT_HEADER] || headers[REGION_HEADER]) return false;
  // Browsers name the destination only over HTTPS and on loopback.
  if (destination) return destination === 'document' || destination === 'iframe';
  return accept === '*/*' || accept.includes('text/html');
}

/** The flash messages, for the top of a page. */
export function flashArea(): Content {
  const scope = currentScope();
  if (!scope?.rendering.takesFlash || !hasFlash(scope.context) || !isForReading(scope.context.request))
    return undefined;
  // With ids of their own, they leave those of the page's notices the same on every render.
  return deliverFlash(scope.context, 'all').map(
    ({ message, kind }, index) => new Notice(kind, message, { id: `ctk-flash-${index}`, class: 'ctk-flash' }),
  );
}
