import { renderRegion } from '../app/regions.ts';
import { fragmentId } from '../app/scope.ts';
import { appUrl } from '../app/urls.ts';
import type { Action } from '../protocol.ts';
import type { Props } from './attributes.ts';
import { type Content, type Html, html } from './html.ts';
import type { Subscription } from './shell/channel.ts';
import { Container } from './widget.ts';

export interface RefreshableProps extends Props {
  id: string;
  /** Seconds from the end of one refresh to the start of the next, while the browser's tab is in view. */
  every?: number;
  /** Refreshes when one of these topics is notified. Example: `on: channel.topic('jobs')` */
  on?: Subscription | readonly Subscription[];
}

const [MIN_SECONDS, MAX_SECONDS] = [0.1, 86_400];

/**
 * A region that can be rendered again without the rest of its page. The browser asks for the page's own URL, the
 * handler runs as usual, and only this region is sent, so the server keeps nothing between the two. Fires `refreshed`.
 *
 * @example
 * const clock = new Refreshable({ id: 'clock' }).register(() => new Date().toString());
 * page.add(clock, new Button('Now').bind('click', clock.jsToRefresh()));
 */
export class Refreshable extends Container {
  #build: (() => Content | Promise<Content>) | undefined;
  readonly #every: number | undefined;
  readonly #subscriptions: readonly Subscription[];

  constructor(options: RefreshableProps) {
    const { every, on = [], ...props } = { ...options };
    if (!/^[\w.:-]+$/.test(props.id ?? '')) {
      throw new TypeError('A Refreshable needs an id of letters, digits and "_.:-", as in { id: "users" }.');
    }
    super({ ...props, id: fragmentId(props.id) });
    if (every !== undefined && !(every >= MIN_SECONDS && every <= MAX_SECONDS)) {
      throw new RangeError(`"every" is in seconds, from ${MIN_SECONDS} to ${MAX_SECONDS}. It cannot be ${every}.`);
    }
    this.#every = every;
    this.#subscriptions = [on].flat();
  }

  /** Sets what builds the content. It is not called when another region of the page is refreshed. */
  register(build: () => Content | Promise<Content>): this {
    this.#build = build;
    return this;
  }

  jsToRefresh(): Action {
    return { do: 'refresh', target: this.id };
  }

  override render(): Html {
    const content = renderRegion(this.id, () => {
      const built = this.#build?.();
      return built instanceof Promise ? built.then((late) => [this.children, late]) : [this.children, built];
    });
    const topics = this.#subscriptions.map(({ path, topic }) => [appUrl(path), topic]);
    const attributes = this.attributes({
      'data-ctk-region': true,
      'hx-sync': 'queue last',
      'data-ctk-every': this.#every,
      'data-ctk-topics': topics.length > 0 && JSON.stringify(topics),
    });
    return html`<div${attributes}>${content}</div>`;
  }
}
