import type { Reply } from '../protocol.ts';
import type { BrowserTab } from './browser-tab.ts';
import { ORIGIN } from './connection.ts';
import { all, squeeze } from './dom.ts';
import { View } from './view.ts';

/** An open page. Like a browser's tab, it moves on with links and redirections. */
export class TestPage extends View {
  readonly #tab: BrowserTab;

  /** @internal */
  constructor(tab: BrowserTab) {
    super(tab, () => tab.root);
    this.#tab = tab;
  }

  /** The path, query and fragment, without the prefix. An address outside the application is given whole. */
  get url(): string {
    const { href } = this.#tab.url;
    const base = ORIGIN + this.#tab.connection.prefix;
    const rest = href.slice(base.length);
    return href.startsWith(base) && /^([/?#]|$)/.test(rest) ? rest.replace(/^\/?/, '/') : href;
  }

  /** The status that the page came with; 0 on another site, which is never asked. */
  get status(): number {
    return this.#tab.loaded.status;
  }

  /** The headers that the page came with, by lower-case name. */
  get headers(): Readonly<Record<string, string | undefined>> {
    return this.#tab.loaded.headers;
  }

  /** The body as it was sent: the way to read JSON or a downloaded text. */
  get source(): string {
    return this.#tab.loaded.text;
  }

  get title(): string {
    return squeeze(all(this.#tab.root, 'head > title')[0]?.textContent ?? '');
  }

  /** The answer to the latest post, by a form or a button. */
  get reply(): Reply | undefined {
    return this.#tab.reply;
  }

  /** What the banner says after a failure that belongs to no form, or `''`. */
  get failure(): string {
    return this.#tab.failure;
  }

  async reload(): Promise<void> {
    this.#tab.goTo(this.#tab.url);
    await this.#tab.settle();
  }
}
