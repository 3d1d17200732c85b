import type { Asset } from '../app/assets.ts';
import { currentScope, nextId } from '../app/scope.ts';
import type { Action } from '../protocol.ts';
import { serializeBindings } from './actions.ts';
import { AttributeList, type Attributes, classes, type Props } from './attributes.ts';
import { type Content, type Html, html } from './html.ts';

/**
 * The base of every widget.
 *
 * @example
 * class Badge extends Widget {
 *   constructor(readonly text: string) { super(); }
 *   override render() { return html`<b${this.attributes({ class: 'badge' })}>${this.text}</b>`; }
 * }
 */
export abstract class Widget {
  /** Loaded by the pages that show the widget. Make them with `css` and `js`. */
  static style: Asset | undefined;
  static script: Asset | undefined;

  // These are `declare`d because a class field is slow to define in a base class that has many subclasses.
  /** The same on every render of the same page. */
  declare readonly id: string;
  declare protected readonly props: Props;
  #bindings: Map<string, Action[]> | undefined;
  #isTargeted = false;

  constructor(props: Props = {}) {
    this.id = props.id ?? nextId(new.target.name);
    this.props = props;
  }

  abstract render(): Html;

  /** Runs the actions, in order, when `event` fires on this widget or bubbles up to it. */
  bind(event: string, ...actions: Action[]): this {
    this.#bindings ??= new Map();
    this.#bindings.set(event, [...(this.#bindings.get(event) ?? []), ...actions]);
    return this;
  }

  jsToShow(): Action {
    return { do: 'show', target: this.#target() };
  }

  jsToHide(): Action {
    return { do: 'hide', target: this.#target() };
  }

  jsToTrigger(event: string, detail?: unknown): Action {
    return { do: 'trigger', target: this.#target(), event, detail };
  }

  #target(): string {
    this.#isTargeted = true;
    return this.id;
  }

  /** For a widget with no element of its own: gives it one if a binding or an action needs that. */
  protected wrapIfNeeded(content: Html): Html {
    return this.#bindings || this.#isTargeted
      ? html`<div${this.attributes({ class: 'ctk-contents' })}>${content}</div>`
      : content;
  }

  /** The attributes of the widget's element: `own`, the props that it was given, its id and its bindings. */
  protected attributes(own: Attributes & { class?: string } = {}): Html {
    const { style, script } = this.constructor as typeof Widget;
    if (style) currentScope()?.rendering.styles.add(style);
    return new AttributeList()
      .set('data-ctk-sheet', style?.url)
      .set('data-ctk-module', script?.url)
      .setAll(own)
      .setAll(this.props)
      .set('id', this.id)
      .set('class', classes(own.class, this.props.class))
      .set('data-ctk-on', this.#bindings && serializeBindings(this.#bindings))
      .render();
  }
}

/** Widgets one after another, with no box around them. */
export class Container extends Widget {
  readonly children: Content[] = [];

  add(...content: Content[]): this {
    this.children.push(...content);
    return this;
  }

  get length(): number {
    return this.children.length;
  }

  /** One child. They count from 0, or back from the last if `index` is negative. */
  at(index: number): Content {
    return this.children.at(index);
  }

  empty(): this {
    this.children.length = 0;
    return this;
  }

  override render(): Html {
    return this.wrapIfNeeded(html`${this.children}`);
  }
}
