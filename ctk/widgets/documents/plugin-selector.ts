import { currentConfig } from '../../app/scope.ts';
import { _ } from '../../i18n/translate.ts';
import type { Props } from '../attributes.ts';
import { type Choice, Combobox } from '../combobox.ts';
import { type Content, type Html, html } from '../html.ts';
import { Notice } from '../notice.ts';
import { Refreshable } from '../refreshable.ts';
import { Submitter } from '../submitter.ts';
import { Widget } from '../widget.ts';
import type { PluginRegistry } from './plugin.ts';

interface SelectorOptions extends Props {
  /** Where the choice is posted: a route that calls `cfgApplyPost`. */
  url: string;
  /** A label above the list. */
  label?: string;
  /** Offers "None", which removes the key and all below it. */
  optional?: boolean;
}

/** `extra` goes to the plugin's constructor. */
export type PluginSelectorProps<Extra> = SelectorOptions &
  (undefined extends Extra ? { extra?: Extra } : { extra: Extra });

/** Follows the key, so that it stays put when other selectors come and go. No two keys share one. */
function idOf(key: string): string {
  return `plugin-${key.replace(/[^a-z\d]/gi, (sign) => (sign === '!' ? '-' : `_${sign.charCodeAt(0)}_`))}`;
}

/**
 * A list of plugins, and the form of the one named at `key`. A choice stores its name and swaps the form; the keys of
 * the previous plugin stay. Fires `changed` once the new form shows, with its name as `detail.value`.
 *
 * @example new PluginSelector('log', loggers, { url: '/apply', label: 'Log to', optional: true })
 */
export class PluginSelector<Extra = undefined> extends Widget {
  readonly #list: Submitter;
  readonly #region: Refreshable;
  #isListTaken = false;

  constructor(key: string, registry: PluginRegistry<Extra>, options: PluginSelectorProps<NoInfer<Extra>>) {
    const { url, label, optional = false, extra, ...props } = options as SelectorOptions & { extra: Extra };
    if (!url) throw new TypeError('A PluginSelector needs the url of a route that calls cfgApplyPost.');
    super({ ...props, id: props.id ?? idOf(key) });
    const stored = currentConfig().get(key, '');
    const selected = registry.has(stored) ? stored : '';

    // The form is signed with these choices, so the server takes no other name.
    const choices = registry.names.map((name): Choice => [name, _(registry.get(name).label ?? name)]);
    if (optional) choices.unshift(['', _('None')]);
    else if (!selected) choices.unshift(['', _('Choose…'), { disabled: true }]);
    const field = new Combobox({ id: `${this.id}--choice`, name: key, label, selected, required: !optional }, choices);

    const build = (): Content => {
      if (selected) return new (registry.get(selected))(key, extra);
      return stored && new Notice('warning', _('"{name}" is not available. Choose another.', { name: stored }));
    };
    this.#region = new Refreshable({ id: `${this.id}--plugin` }).register(
      () => html`<div data-ctk-plugin="${stored}" data-ctk-selector="${this.id}">${build()}</div>`,
    );
    this.#list = new Submitter(url, { id: `${this.id}--form` }).add(field);
    this.#list.bind('submit_success', this.#region.jsToRefresh());
  }

  /** The list, in a form of its own, to place yourself. Until this is read, the list shows above the plugin. */
  get selectorWidget(): Submitter {
    this.#isListTaken = true;
    return this.#list;
  }

  override render(): Html {
    const list = !this.#isListTaken && this.#list;
    return html`<div${this.attributes({ class: 'ctk-plugin-selector' })}>${list}${this.#region}</div>`;
  }
}
