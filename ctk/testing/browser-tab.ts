import { CSRF_HEADER, type Reply, SCRIPT_HEADER } from '../protocol.ts';
import { type Connection, type Exchange, ORIGIN } from './connection.ts';
import { all, attribute, type Element, parse, rootOf } from './dom.ts';
import { enhance } from './panes.ts';

const MAX_STEPS = 100;

export type Answer = { reply: Reply; status: number };

/** The document that is open, and the work that it has under way. */
export class BrowserTab {
  root: Element = parse('');
  loaded: Exchange = { url: new URL(ORIGIN), status: 0, headers: {}, text: '', isRedirected: false };
  url = new URL(ORIGIN);
  /** The answer to the latest post. */
  reply: Reply | undefined;
  /** What the script would show in its banner. */
  failure = '';
  /** The open dialogs, the topmost last. */
  dialogs: Element[] = [];
  /** The control that was filled last. */
  focused: Element | undefined;
  readonly #steps: (() => unknown)[] = [];

  constructor(readonly connection: Connection) {}

  /** Puts off what a browser does in the background, so that the actions bound after it run first. */
  later(step: () => unknown): void {
    this.#steps.push(step);
  }

  async settle(): Promise<void> {
    try {
      for (let count = 0; this.#steps.length > 0; count++) {
        if (count === MAX_STEPS)
          throw new Error(`The page is still busy after ${MAX_STEPS} steps. Do its actions loop?`);
        await this.#steps.shift()?.();
      }
    } finally {
      this.#steps.length = 0;
    }
  }

  has(element: Element): boolean {
    return rootOf(element) === this.root;
  }

  goTo(address: string | URL, body?: URLSearchParams): void {
    const url = new URL(address, this.url);
    this.later(async () => {
      const referer = this.loaded.status ? { referer: this.#address() } : undefined;
      this.loaded = await this.connection.send(url, { accept: 'text/html', ...referer }, body);
      const { text, headers } = this.loaded;
      const isHtml = headers['content-type']?.includes('html');
      this.root = parse(isHtml ? text : `<pre>${text.replaceAll('&', '&amp;').replaceAll('<', '&lt;')}</pre>`);
      this.url = new URL(this.loaded.url);
      this.failure = '';
      this.dialogs = [];
      enhance(this, this.root);
    });
  }

  /** A request as the script makes them. */
  fetch(address: string | URL, headers: Record<string, string>, body?: URLSearchParams): Promise<Exchange> {
    const token = attribute(all(this.root, 'meta[name=csrf-token]')[0], 'content');
    const own = { accept: '*/*', referer: this.#address(), [SCRIPT_HEADER]: '1', [CSRF_HEADER]: token };
    return this.connection.send(new URL(address, this.url), { ...own, ...headers }, body);
  }

  async post(address: string, body: URLSearchParams): Promise<Answer> {
    const exchange = await this.fetch(address, {}, body);
    this.reply = readReply(exchange);
    return { reply: this.reply, status: exchange.status };
  }

  #address(): string {
    return this.url.href.replace(/#.*/, '');
  }
}

export function readReply({ status, headers, text, isRedirected }: Exchange): Reply {
  const isOk = status >= 200 && status < 300;
  if (headers['content-type']?.includes('json')) {
    const reply = JSON.parse(text);
    if (isOk || reply?.ret) return { ret: 'ok', ...reply };
  }
  if (isOk && !isRedirected) return { ret: 'ok' };
  if (status === 401 || isRedirected) return { ret: 'error', message: 'Your login has expired. Reload the page.' };
  const message = status ? `The server answered with status ${status}.` : 'The address is on another site.';
  return { ret: 'error', message };
}
