import { _ } from '../../i18n/translate.ts';
import { type Html, html } from '../html.ts';
import { Container } from '../widget.ts';
import { HelpEntry, HelpGroup, type Helps } from './help.ts';

/**
 * Edits the config subtree at `key`.
 *
 * @example
 * class Syslog extends Plugin {
 *   static override label = 'System log';
 *   constructor(key: string) {
 *     super(key);
 *     this.add(new PropsAuto('/apply').add('Facility', new TextCfg(`${key}!facility`)));
 *   }
 * }
 */
export class Plugin extends Container {
  /** Its name in a PluginSelector and in the help menu. Translated when shown, so mark it with `N_`. */
  static label: string | undefined;
  /** Offered to the page's HelpMenu while the plugin shows. The titles are translated too. */
  static helps: Helps = [];

  constructor(readonly key: string) {
    super();
  }

  override render(): Html {
    const { label, helps } = this.constructor as typeof Plugin;
    const entries = helps.map(([ref, title]) => new HelpEntry(_(title), ref));
    return html`${super.render()}${label ? new HelpGroup(_(label), entries) : entries}`;
  }
}

type PluginClass<Extra> = (new (key: string, extra: Extra) => Plugin) & { label?: string };

/**
 * A closed set of plugins, by the name that the config stores. No name is ever turned into a path or a module.
 *
 * @example const loggers = new PluginRegistry({ file: LogFile, syslog: Syslog });
 */
export class PluginRegistry<Extra = undefined> {
  readonly #classes: ReadonlyMap<string, PluginClass<Extra>>;

  constructor(classes: Readonly<Record<string, PluginClass<Extra>>>) {
    this.#classes = new Map(Object.entries(classes));
    for (const [name, each] of this.#classes) {
      if (!/^[\w.-]+$/.test(name)) throw new TypeError(`The plugin name "${name}" is not letters, digits and "_.-".`);
      if (!(each?.prototype instanceof Plugin)) throw new TypeError(`The plugin "${name}" does not extend Plugin.`);
    }
  }

  get names(): string[] {
    return [...this.#classes.keys()];
  }

  has(name: string): boolean {
    return this.#classes.has(name);
  }

  /** The class of that name. Throws a RangeError if there is none. */
  get(name: string): PluginClass<Extra> {
    const found = this.#classes.get(name);
    if (found) return found;
    throw new RangeError(`There is no plugin ${JSON.stringify(name)}. The registry has: ${this.names.join(', ')}.`);
  }
}

/**
 * Builds the registry's plugin of that name, or an empty Plugin for no name. `extra` goes to its constructor.
 *
 * @example instancePlugin(loggers, cfg.get('log'), 'log')
 */
export function instancePlugin<Extra>(
  registry: PluginRegistry<Extra>,
  name: string | undefined,
  key: string,
  ...[extra]: undefined extends Extra ? [extra?: NoInfer<Extra>] : [extra: NoInfer<Extra>]
): Plugin {
  return name ? new (registry.get(name))(key, extra as Extra) : new Plugin(key);
}
