// Refreshes regions with htmx. The new markup is morphed into the old, and what belongs to the user is kept.
import htmx from 'htmx.org';
import { REGION_HEADER } from '../protocol.ts';
import { all, closest, fire } from './dom.ts';
import { showFailure } from './status.ts';
import { goTo, isLeavingPage, readAnswer, requestHeaders, UNREACHABLE } from './transport.ts';
import { keepUserState } from './user-state.ts';

/** The parts of htmx's request context that are used here. */
interface Exchange {
  request: { headers: Record<string, string> };
  response: { raw: Response };
  text: string;
  target: HTMLElement;
}

const REGIONS = '[data-ctk-region]';

/** Attributes that the script sets, and the server knows nothing of: for each, on which elements. */
const CLIENT_STATE = new Map([
  ['open', 'dialog, details'],
  ['style', '*'],
  ['aria-invalid', '*'],
  ['aria-busy', 'form'],
  ['aria-selected', '[role=tab]'],
  ['tabindex', '[role=tab]'],
  ['hidden', '[role=tabpanel], [data-ctk-when]'],
  ['disabled', '[data-ctk-when]'],
]);

export function refresh(region: HTMLElement): void {
  if (isLeavingPage()) return;
  const path: string[] = [];
  for (let at: HTMLElement | undefined = region; at; at = closest(at.parentElement, REGIONS)) path.unshift(at.id);
  const options = { source: region, target: region, swap: 'innerMorph', headers: { [REGION_HEADER]: path.join(' ') } };
  void htmx.ajax('GET', location.href.replace(/#.*/, ''), options);
}

export function afterEachSwap(enhance: () => void): void {
  const settlers = new WeakMap<Element, () => void>();
  const isRefresh = ({ request }: Exchange): boolean => REGION_HEADER in request.headers;

  htmx.config.history = false;
  htmx.registerExtension('ctk', {
    htmx_config_request(_: Element, { ctx }: { ctx: Exchange }): void {
      Object.assign(ctx.request.headers, requestHeaders());
    },
    htmx_after_request(_: Element, { ctx }: { ctx: Exchange }): boolean {
      if (!isRefresh(ctx) || ctx.response.raw.headers.has(REGION_HEADER)) return true;
      const { redirect, message } = readAnswer(ctx.response.raw, ctx.text);
      if (redirect) goTo(redirect);
      else showFailure(message ?? 'The page could not be updated.');
      return false;
    },
    htmx_error(): void {
      if (!isLeavingPage()) showFailure(UNREACHABLE);
    },
    htmx_before_swap(_: Element, { ctx, tasks }: { ctx: Exchange; tasks: { fragment: DocumentFragment }[] }): void {
      if (!isRefresh(ctx)) return;
      const incoming = tasks.map(({ fragment }) => fragment);
      for (const fragment of incoming) for (const each of all(fragment, '[autofocus]')) each.autofocus = false;
      settlers.set(ctx.target, keepUserState(ctx.target, incoming));
    },
    htmx_before_morph_attr(element: Element, { attrName }: { attrName: string }): boolean {
      const owners = CLIENT_STATE.get(attrName);
      return !(owners && element.matches(owners));
    },
    htmx_after_settle(target: Element): void {
      const settle = settlers.get(target);
      settlers.delete(target);
      settle?.();
      enhance();
      if (settle) fire(target, 'refreshed');
    },
  });
}
