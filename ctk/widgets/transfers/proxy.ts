import { HTTPResponse } from '../../app/responses.ts';
import { currentScope } from '../../app/scope.ts';
import { _ } from '../../i18n/translate.ts';
import type { Action } from '../../protocol.ts';
import type { Props } from '../attributes.ts';
import { type Content, type Html, html, trusted } from '../html.ts';
import { Notice } from '../notice.ts';
import { Region } from './region.ts';
import { Remote, RemoteError, type RemoteOptions } from './remote.ts';

interface LateProps extends Props {
  /** `false` makes the page wait for the content. */
  async?: boolean;
  /** Shows the visitor the message of any exception. */
  debug?: boolean;
}

/** Content that is slow to get, so is asked for once its page has loaded. Fires `load_ok` or `load_fail`. */
abstract class LateContent extends Region {
  readonly #load: () => Promise<Content>;
  readonly #isLate: boolean;
  readonly #isDebug: boolean;

  constructor(load: () => Promise<Content>, { async = true, debug = false, ...props }: LateProps) {
    super(props);
    this.#load = load;
    this.#isLate = async;
    this.#isDebug = debug;
  }

  jsToRefresh(): Action {
    return { do: 'refresh', target: this.id };
  }

  /** CTK's name for `jsToRefresh` on a Proxy. */
  jsToReload(): Action {
    return this.jsToRefresh();
  }

  protected override content(): Html | Promise<Html> {
    const inState = (state: string, content: Content): Html => html`<div data-ctk-load="${state}">${content}</div>`;
    if (this.#isLate && !currentScope()?.rendering.isPartial) {
      return inState('pending', html`<p class="ctk-help" role="status">${_('Loading…')}</p>`);
    }
    return this.#load().then(
      (content) => inState('ok', content),
      (error: unknown) => inState('fail', new Notice('error', this.#explain(error))),
    );
  }

  #explain(error: unknown): string {
    if (error instanceof HTTPResponse) throw error;
    if (error instanceof RemoteError) return error.explain();
    console.error('Error in loading %s:', this.id, error);
    return this.#isDebug ? String(error) : _('This could not be loaded.');
  }
}

export interface ProxyProps extends Omit<LateProps, 'debug'>, RemoteOptions {
  /** Puts the answer in the page as markup. Only for a server that you trust as you do your own code. */
  trusted?: boolean;
}

/**
 * Shows what another server answers, as text. This server fetches it, and the URL never reaches the browser. It is
 * also exported as `Proxy`, CTK's name, which hides JavaScript's own.
 *
 * @example new HTTPProxy('http://127.0.0.1:9100/health', { timeoutSeconds: 2 })
 */
export class HTTPProxy extends LateContent {
  constructor(url: string, { trusted: isMarkup, maxBytes, timeoutSeconds, headers, ...props }: ProxyProps = {}) {
    const remote = new Remote(url, { maxBytes, timeoutSeconds, headers });
    super(async () => {
      const text = await remote.text();
      return isMarkup ? trusted(text) : html`<div class="ctk-proxy-text">${text}</div>`;
    }, props);
  }
}

/**
 * Makes a call once the page has loaded, and shows the result as `format` lays it out.
 *
 * @example new XMLRPCProxy('state', () => xmlrpcCall(url, 'supervisor.getState'), (state) => JSON.stringify(state))
 */
export class XMLRPCProxy<Result> extends LateContent {
  constructor(
    name: string,
    call: () => Result | Promise<Result>,
    format: (result: Result) => Content,
    props: Omit<LateProps, 'id'> = {},
  ) {
    super(async () => format(await call()), { ...props, id: name });
  }
}
