// The address that an element was rendered from: its fragment's, or else the page's.
import { closest } from './dom.ts';

/** The request that a fragment answered. The regions in it are refreshed by the same one. */
export interface Source {
  /** What the holder was told to load. */
  path: string;
  /** That with the prefix, and with what the widgets inside have done to its query. */
  url: string;
  headers: Record<string, string>;
}

/** The elements that hold a fragment. */
export const HOLDERS = '[data-ctk-url]';

export const sources = new WeakMap<Element, Source>();

/** Nothing for an element of the page itself. */
export function sourceOf(element: Element): Source | undefined {
  const holder = closest(element.parentElement, HOLDERS);
  return holder && sources.get(holder);
}

export function addressOf(element: Element): URL {
  return new URL(sourceOf(element)?.url ?? location.href, location.href);
}

/** Sets what the next refresh asks for. Only the page's address has a history. */
export function setAddress(element: Element, url: URL, how: 'push' | 'replace'): void {
  const source = sourceOf(element);
  if (source) source.url = url.href;
  else if (how === 'replace') history.replaceState(history.state, '', url);
  else if (url.href !== location.href) history.pushState(null, '', url);
}
