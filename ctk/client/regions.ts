// Refreshes regions with htmx. The new markup is morphed into the old, and what belongs to the user is kept.

import htmx from 'htmx.org';
import { FRAGMENT_MARK, REGION_HEADER } from '../protocol.ts';
import { addressOf, HOLDERS, sourceOf } from './address.ts';
import { all, closest, fire } from './dom.ts';
import { showFailure } from './status.ts';
import { _ } from './translate.ts';
import { goTo, isLeavingPage, readAnswer, requestHeaders, UNREACHABLE } from './transport.ts';
import { keepUserState } from './user-state.ts';

/** The parts of htmx's request context that are used here. */
interface Exchange {
  request: { headers: Record<string, string> };
  response: { raw: Response };
  text: string;
  fetch: typeof fetch;
  target: HTMLElement;
}

const REGIONS = '[data-ctk-region]';
const KEEP = 'data-ctk-keep';

let enhanceAll = (): void => {};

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

/** What `data-ctk-keep` lists, unless the morph is turning the element into another. */
function keptAttributes(old: Element, incoming: Element): string[] {
  const isSame = old.id === incoming.id && (old.id || incoming.hasAttribute(KEEP));
  const lists = isSame ? [old, incoming].map((each) => each.getAttribute(KEEP)?.split(/\s+/) ?? []) : [];
  // A list that only the old element has was set by a script.
  return [...lists.flat(), ...(isSame && !incoming.hasAttribute(KEEP) ? [KEEP] : [])];
}

/** A lost server is said on the page. Left to htmx, it would be logged as a fault of the script too. */
function fetchQuietly(...request: Parameters<typeof fetch>): Promise<Response> {
  return fetch(...request).catch((error: Error) => {
    if (error.name === 'AbortError') throw error;
    return new Response(null, { status: 503 });
  });
}

/** How the server finds a region: by its fragment's holder, and the regions around it. */
export function pathTo(region: HTMLElement): string {
  const path: string[] = [];
  let at: HTMLElement | undefined = region;
  for (; at?.matches(REGIONS); at = closest(at.parentElement, `${REGIONS}, ${HOLDERS}`)) path.unshift(at.id);
  if (at) path.unshift(FRAGMENT_MARK + at.id);
  return path.join(' ');
}

export function refresh(region: HTMLElement): void {
  // A region whose fragment was thrown away no longer has an address.
  if (isLeavingPage() || !region.isConnected) return;
  const headers = { ...sourceOf(region)?.headers, [REGION_HEADER]: pathTo(region) };
  const options = { source: region, target: region, swap: 'innerMorph', headers };
  void htmx.ajax('GET', addressOf(region).href.replace(/#.*/, ''), options);
}

/** Morphs new markup into an element, as a refresh does. */
export function morph(target: HTMLElement, text: string): Promise<void> {
  const exchange = { request: { headers: { [REGION_HEADER]: '' } } };
  return htmx.swap({ ...exchange, text, target, sourceElement: target, swap: 'innerMorph' });
}

/** Sets up markup that was put in the page without a swap. */
export function setUpInserted(root: HTMLElement): void {
  htmx.process(root);
  enhanceAll();
}

export function afterEachSwap(enhance: () => void): void {
  const settlers = new WeakMap<Element, () => void>();
  const isRefresh = ({ request }: Exchange): boolean => REGION_HEADER in request.headers;
  let kept: string[] = [];

  enhanceAll = enhance;
  htmx.config.history = false;
  htmx.registerExtension('ctk', {
    htmx_config_request(_source: Element, { ctx }: { ctx: Exchange }): void {
      Object.assign(ctx.request.headers, requestHeaders());
      if (isRefresh(ctx)) ctx.fetch = fetchQuietly;
    },
    htmx_after_request(_source: Element, { ctx }: { ctx: Exchange }): boolean {
      if (!isRefresh(ctx) || ctx.response.raw.headers.has(REGION_HEADER)) return true;
      const { redirect, message } = readAnswer(ctx.response.raw, ctx.text);
      if (redirect) goTo(redirect);
      else if (!isLeavingPage()) showFailure(message ?? _('The page could not be updated.'));
      return false;
    },
    htmx_error(): void {
      if (!isLeavingPage()) showFailure(UNREACHABLE);
    },
    htmx_before_swap(
      _source: Element,
      { ctx, tasks }: { ctx: Exchange; tasks: { fragment: DocumentFragment }[] },
    ): void {
      if (!isRefresh(ctx)) return;
      const incoming = tasks.map(({ fragment }) => fragment);
      for (const fragment of incoming) for (const each of all(fragment, '[autofocus]')) each.autofocus = false;
      settlers.set(ctx.target, keepUserState(ctx.target, incoming));
    },
    htmx_before_morph_node(old: Node, { newNode }: { newNode: Element }): void {
      kept = old instanceof Element ? keptAttributes(old, newNode) : [];
    },
    htmx_before_morph_attr(element: Element, { attrName }: { attrName: string }): boolean {
      const owners = CLIENT_STATE.get(attrName);
      return !(kept.includes(attrName) || (owners && element.matches(owners)));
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
