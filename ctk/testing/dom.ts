import { parseHTML } from 'linkedom';

export interface Node {
  readonly nodeType: number;
  textContent: string;
}

/** The part of the DOM that is used here. linkedom's own types need the browser's library, which a server has not. */
export interface Element extends Node {
  readonly id: string;
  readonly localName: string;
  readonly parentElement: Element | null;
  readonly childNodes: readonly Node[];
  readonly children: readonly Element[];
  innerHTML: string;
  getAttribute(name: string): string | null;
  hasAttribute(name: string): boolean;
  setAttribute(name: string, value: string): void;
  toggleAttribute(name: string, isSet: boolean): void;
  matches(selector: string): boolean;
  closest(selector: string): Element | null;
  querySelectorAll(selector: string): Iterable<Element>;
  replaceChildren(...nodes: Node[]): void;
}

const TEXT_NODE = 3;
const ELEMENT_NODE = 1;
const UNSEEN = '[hidden], dialog:not([open]), head, title, script, style, template, noscript, datalist, svg';
const BLOCKS =
  /^(address|article|aside|blockquote|br|caption|d[dlt]|details|dialog|div|fieldset|fig\w+|footer|form|h[1-6r]|header|legend|li|main|nav|[ou]l|p|pre|section|summary|table|tr)$/;
const SPACED = /^(button|label|t[dh])$/;

/** An element that holds the markup, whether that is a document or a piece of one. */
export function parse(markup: string): Element {
  const { document } = parseHTML('<html></html>') as unknown as { document: { createElement(name: string): Element } };
  const root = document.createElement('div');
  // A doctype inside an element breaks linkedom's tree.
  root.innerHTML = markup.replace(/<!doctype[^>]*>/i, '').replace(/\r\n?/g, '\n');
  return root;
}

export function all(root: Element, selector: string): Element[] {
  return [...root.querySelectorAll(selector)];
}

export function attribute(element: Element | null | undefined, name: string): string {
  return element?.getAttribute(name) ?? '';
}

/** The element and those around it, from the inside out. */
export function lineage(element: Element): Element[] {
  const found: Element[] = [];
  for (let at: Element | null = element; at; at = at.parentElement) found.push(at);
  return found;
}

export function contains(outer: Element, inner: Element): boolean {
  return lineage(inner).includes(outer);
}

export function rootOf(element: Element): Element {
  return lineage(element).at(-1) ?? element;
}

export function byId(near: Element, id: string): Element | undefined {
  return id ? all(rootOf(near), '[id]').find((each) => each.id === id) : undefined;
}

export function isDisabled(element: Element): boolean {
  return element.matches('[disabled], [aria-disabled=true]') || element.closest('fieldset[disabled]') !== null;
}

function isFoldedAway(element: Element): boolean {
  return element.localName !== 'summary' && Boolean(element.parentElement?.matches('details:not([open])'));
}

/** What keeps the element from being seen, from the outside in. */
export function coversOf(element: Element): Element[] {
  return lineage(element)
    .flatMap((each) => [each.matches(UNSEEN) ? each : [], (isFoldedAway(each) && each.parentElement) || []].flat())
    .reverse();
}

export function isShown(element: Element): boolean {
  return coversOf(element).length === 0;
}

/** The text that shows when the element does, with a line for each block. What fields hold is left out. */
export function textOf(element: Element): string {
  const inside = (parent: Element): string =>
    parent.childNodes
      .map((node) => {
        if (node.nodeType === ELEMENT_NODE) return around(node as Element);
        if (node.nodeType !== TEXT_NODE || parent.matches('details:not([open])')) return '';
        return parent.closest('pre') ? node.textContent : node.textContent.replace(/\s+/g, ' ');
      })
      .join('');
  const around = (child: Element): string => {
    if (child.matches(`${UNSEEN}, select, textarea`) || isFoldedAway(child)) return '';
    const gap = BLOCKS.test(child.localName) ? '\n' : SPACED.test(child.localName) ? ' ' : '';
    return gap + inside(child) + gap;
  };
  return inside(element).split('\n').map(squeeze).filter(Boolean).join('\n');
}

export function squeeze(text: string): string {
  return text.replace(/\s+/g, ' ').trim();
}

/** Each name that the markup gives the element, the one that a screen reader would say first. */
export function namesOf(element: Element): string[] {
  const labels = attribute(element, 'aria-labelledby')
    .split(' ')
    .flatMap((id) => byId(element, id) ?? []);
  const captions = element.children.filter((child) => child.matches('legend, caption'));
  return [labels.map(textOf).join(' '), attribute(element, 'aria-label'), ...captions.map(textOf)]
    .map(squeeze)
    .filter(Boolean);
}

export function quoted(names: readonly string[]): string {
  return names.map((name) => JSON.stringify(name)).join(', ') || 'none';
}
