// Puts what a URL answers into the element of a RefreshableURL.
import { ANSWERS_HEADER, ANSWERS_LEFT_OUT, FRAGMENT_MARK, MAX_ANSWERS_LENGTH, REGION_HEADER } from '../../protocol.ts';
import { sources } from '../address.ts';
import { all, create, fire } from '../dom.ts';
import { morph, setUpInserted } from '../regions.ts';
import { goTo, readAnswer, requestHeaders, UNREACHABLE } from '../transport.ts';

interface Load {
  /** Those of a Druid's earlier steps. */
  answers?: URLSearchParams;
  takesFocus?: boolean;
  /** Runs once the content is in, before it is set up. */
  arrive?(): void;
}

const FIELDS = ':is(input, select, textarea):enabled';
const TIMEOUT_MS = 120_000;

/** For each holder, its latest request. An earlier one is dropped when it answers. */
const latest = new WeakMap<HTMLElement, { url: string; options: Load }>();

export function isUnused(holder: HTMLElement): boolean {
  return !latest.has(holder);
}

export function empty(holder: HTMLElement): void {
  latest.delete(holder);
  sources.delete(holder);
  holder.ariaBusy = null;
  holder.replaceChildren();
}

export function reload(holder: HTMLElement): void {
  const { url, options } = latest.get(holder) ?? {};
  if (url) void load(holder, url, options, true);
}

/** A failure leaves the content as it was. Resolves to whether the new content is shown. */
export async function load(holder: HTMLElement, path: string, options: Load = {}, isReload = false): Promise<boolean> {
  const request = { url: path, options };
  latest.set(holder, request);
  holder.ariaBusy = 'true';
  const shown = sources.get(holder);
  const isSame = isReload && shown?.path === path;
  const url = isSame ? shown.url : holder.dataset.ctkPrefix + path;
  const answers = String(options.answers ?? '');
  const headers = {
    ...requestHeaders(),
    [REGION_HEADER]: FRAGMENT_MARK + holder.id,
    [ANSWERS_HEADER]: answers.length > MAX_ANSWERS_LENGTH ? ANSWERS_LEFT_OUT : answers,
  };
  let markup: string | undefined;
  let failure: { message?: string; redirect?: string } = { message: UNREACHABLE };
  try {
    const init = { headers, mode: 'same-origin', cache: 'no-store', signal: AbortSignal.timeout(TIMEOUT_MS) } as const;
    let response = await fetch(url, init);
    if (response.status === 413) response = await fetch(url, { ...init, method: 'POST', body: options.answers });
    const text = await response.text();
    const type = (response.ok && !response.redirected && response.headers.get('content-type')) || '';
    if (type.startsWith('text/html')) markup = text;
    else if (type.startsWith('text/plain')) markup = create('p', { textContent: text }).outerHTML;
    else failure = readAnswer(response, text);
  } catch {}
  if (latest.get(holder) !== request) return false;
  // A page was turned meanwhile, which this answer would turn back.
  if (isSame && shown.url !== url) return load(holder, path, options, true);

  holder.ariaBusy = null;
  const hadFocus = holder.contains(document.activeElement);
  holder.querySelector(':scope > .ctk-load-error')?.remove();
  if (markup === undefined) {
    if (failure.redirect) goTo(failure.redirect);
    else showProblem(holder, failure.message, hadFocus || options.takesFocus);
    fire(holder, 'load_fail', failure);
    return false;
  }
  sources.set(holder, { path, url, headers });
  if (isSame) await morph(holder, markup);
  else {
    holder.innerHTML = markup;
    options.arrive?.();
    setUpInserted(holder);
  }
  if (isSame ? hadFocus && document.activeElement === document.body : hadFocus || options.takesFocus) focusIn(holder);
  fire(holder, 'load_ok');
  return true;
}

// Said in place, since a banner cannot be reached from a modal dialog.
function showProblem(holder: HTMLElement, message = holder.dataset.ctkFailed, takesFocus = false): void {
  const notice = create('div', { className: 'ctk-notice ctk-notice-error ctk-load-error', role: 'alert' });
  const retry = create('button', { className: 'ctk-button', textContent: holder.dataset.ctkRetry });
  retry.onclick = (event) => {
    event.preventDefault();
    reload(holder);
  };
  notice.append(create('div', { textContent: message }), retry);
  holder.prepend(notice);
  if (takesFocus) retry.focus();
}

/** With no field, the focus goes to the start of the text, and not to a button that one more Enter would press. */
function focusIn(holder: HTMLElement): void {
  const shown = (selector: string): HTMLElement | undefined => all(holder, selector).find((each) => each.offsetParent);
  const first = shown('[autofocus]') ?? shown(FIELDS) ?? holder;
  const chosen = first.matches('[type=radio]') && first.closest('fieldset')?.querySelector<HTMLElement>(':checked');
  (chosen || first).focus();
}
