import { CSRF_HEADER, type Reply, SCRIPT_HEADER } from '../protocol.ts';
import { closest, fire } from './dom.ts';
import { toast } from './shell/toasts.ts';
import { clearFailure, showFailure } from './status.ts';
import { _ } from './translate.ts';

/** A reply and its HTTP status, which is 0 if the server was not reached. */
export type Answer = Reply & { status: number };

export const UNREACHABLE = _('The server cannot be reached. Check that it is running, then try again.');
const TIMEOUT_MS = 120_000;

let queue: Promise<unknown> = Promise.resolve();
let pending = 0;
let isLeaving = false;

export function requestHeaders(): Record<string, string> {
  const token = document.querySelector<HTMLMetaElement>('meta[name=csrf-token]')?.content ?? '';
  return { [SCRIPT_HEADER]: '1', [CSRF_HEADER]: token };
}

/** Posts go out one at a time, so that the server sees changes in the order that they were made. */
export function post(url: string, body: URLSearchParams, headers?: Record<string, string>): Promise<Answer> {
  pending++;
  const answer = queue.then(() => send(url, body, { ...headers, ...requestHeaders() })).finally(() => pending--);
  queue = answer;
  return answer;
}

async function send(url: string, body: URLSearchParams, headers: Record<string, string>): Promise<Answer> {
  try {
    const signal = AbortSignal.timeout(TIMEOUT_MS);
    const response = await fetch(url, { method: 'POST', body, signal, mode: 'same-origin', headers });
    return readAnswer(response, await response.text());
  } catch {
    return { ret: 'error', status: 0, message: UNREACHABLE };
  }
}

export function readAnswer({ ok, status, redirected, headers }: Response, text: string): Answer {
  if (headers.get('content-type')?.includes('json')) {
    const reply = JSON.parse(text);
    if (ok || reply?.ret) return { ret: 'ok', ...reply, status };
  }
  if (ok && !redirected) return { ret: 'ok', status };
  // What follows did not come from the application, but from a server in front of it.
  if (status === 401 || redirected)
    return { ret: 'error', status, message: _('Your login has expired. Reload the page.') };
  const isDown = status >= 502 && status <= 504;
  return {
    ret: 'error',
    status,
    message: isDown ? UNREACHABLE : _('The server answered with status {status}.', { status }),
  };
}

/** Does what any reply can ask for. The toast comes first, so that it follows the user to the next page. */
export function obey(answer: Answer): void {
  if (answer.toast) {
    const given = typeof answer.toast === 'string' ? { message: answer.toast } : answer.toast;
    toast({ kind: answer.ret === 'ok' ? 'success' : 'error', ...given });
  }
  if (Array.isArray(answer.flash)) answer.flash.forEach(toast);
  if (answer.redirect) goTo(answer.redirect);
}

/** Obeys a reply, and tells the page how the request went. */
export function conclude(source: Element, answer: Answer): void {
  if (answer.ret === 'ok') clearFailure();
  obey(answer);
  fire(source, answer.ret === 'ok' ? 'submit_success' : 'submit_fail', answer);
}

/** Posts for a widget that has no place of its own for an error. */
export async function postFrom(source: Element, url: string, body: URLSearchParams): Promise<boolean> {
  const answer = await post(url, body);
  const isOk = answer.ret === 'ok';
  const reason = answer.message ?? Object.values(answer.errors ?? {}).join(' ');
  if (!isOk && (reason || !answer.toast)) showFailure(reason || _('That did not work.'));
  conclude(source, answer);
  return isOk;
}

export function goTo(url: string): void {
  const [target, here] = [new URL(url, location.href), location.href];
  isLeaving = true;
  // The browser stays if the address is a download, or comes back to this page from its cache.
  setTimeout(() => {
    isLeaving = false;
  }, 3000);
  location.assign(target);
  if (target.hash && target.href.split('#')[0] === here.split('#')[0]) location.reload();
}

export function isLeavingPage(): boolean {
  return isLeaving;
}

// Clicking a link is how a user leaves a field. Its change must land before the next page is asked for.
addEventListener('click', (event) => {
  const link = closest<HTMLAnchorElement>(event.target, 'a[href]:not([target], [download])');
  const isPlain = !(event.ctrlKey || event.metaKey || event.shiftKey || event.altKey || event.defaultPrevented);
  if (!link || !isPlain || pending === 0) return;
  event.preventDefault();
  // If the change was refused, the page stays to show why.
  void queue.then((answer) => (answer as Answer).ret === 'ok' && goTo(link.href));
});
