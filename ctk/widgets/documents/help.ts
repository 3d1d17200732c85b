// Help is offered in inert <template> elements, anywhere in a page. The Page copies them into its menus, and the
// script does so again after each swap.
import { _ } from '../../i18n/translate.ts';
import { type Props, renderAttributes } from '../attributes.ts';
import { type Html, html, trusted } from '../html.ts';
import { Widget } from '../widget.ts';

/** Help as `Page` and `Plugin` take it. */
export type Helps = readonly (readonly [ref: string, title: string])[];

// Text cannot imitate these, since its "<" is escaped.
const OFFERS = /<template data-ctk-help>(.*?)<\/template>/gs;
const LIST_START = '<ul data-ctk-helps hx-morph-skip-children>';
const EMPTY_LIST = `${LIST_START}</ul>`;

function offer(item: Html): Html {
  return html`<template data-ctk-help>${item}</template>`;
}

function urlOf(ref: string): string {
  if (/^(\/|[a-z][a-z\d+.-]*:)/i.test(ref)) return ref;
  return `/help/${ref.replace(/#|$/, '.html$&')}`;
}

function itemOf({ title, ref }: HelpEntry): Html {
  // In another tab, so that a half-filled form stays as it is.
  return html`<li><a${renderAttributes({ href: urlOf(ref), target: '_blank' })}>${title}</a></li>`;
}

/**
 * A link for the page's HelpMenu. Put it anywhere: it shows nothing in its own place. `ref` is a URL, a path from `/`,
 * or a name that stands for `/help/NAME.html`.
 *
 * @example form.add(new HelpEntry('Log formats', 'logs'))
 */
export class HelpEntry {
  constructor(
    readonly title: string,
    readonly ref: string,
  ) {}

  render(): Html {
    return offer(itemOf(this));
  }
}

/** Entries that the menu lists under a name. Example: `new HelpGroup('Proxy', [new HelpEntry('Headers', 'headers')])` */
export class HelpGroup {
  readonly #entries: HelpEntry[];

  constructor(
    readonly name: string,
    entries: readonly HelpEntry[] = [],
  ) {
    this.#entries = [...entries];
  }

  add(...entries: HelpEntry[]): this {
    this.#entries.push(...entries);
    return this;
  }

  render(): Html {
    if (this.#entries.length === 0) return html``;
    return offer(html`<li><span>${this.name}</span><ul>${this.#entries.map(itemOf)}</ul></li>`);
  }
}

/**
 * Lists the help offered anywhere in the page, before it or after, and is hidden while there is none.
 *
 * @example page.add(new HelpMenu([new HelpEntry('Overview', 'index')]), form)
 */
export class HelpMenu extends Widget {
  readonly #entries: (HelpEntry | HelpGroup)[];

  constructor(entries: readonly (HelpEntry | HelpGroup)[] = [], props?: Props) {
    super(props);
    this.#entries = [...entries];
  }

  add(...entries: (HelpEntry | HelpGroup)[]): this {
    this.#entries.push(...entries);
    return this;
  }

  override render(): Html {
    const own = { class: 'ctk-help-menu', 'aria-label': _('Help') };
    return html`<nav${this.attributes(own)}><b>${_('Help')}</b>${this.#entries}${trusted(EMPTY_LIST)}</nav>`;
  }
}

export function hasHelpMenu(markup: string): boolean {
  return markup.includes(EMPTY_LIST);
}

/** Fills the menus in a page's markup with the help that it offers, each item once. */
export function gatherHelp(markup: string): string {
  if (!hasHelpMenu(markup)) return markup;
  const items = new Set(Array.from(markup.matchAll(OFFERS), ([, item]) => item));
  return markup.replaceAll(EMPTY_LIST, () => `${LIST_START}${[...items].join('')}</ul>`);
}
