import {
  Box,
  Combobox,
  type ConfigNode,
  type ConfigProblem,
  type Content,
  type Field,
  Hidden,
  html,
  OWN_VALUE,
  PropsAuto,
  PropsTable,
  parseFlag,
  SortableList,
  Submitter,
  SubmitterButton,
  Table,
  TextField,
} from '../../ctk/index.ts';
import type { Draft } from '../changes/draft.ts';
import { addDialog } from './add-dialog.ts';
import { EngineFields } from './engine-fields.ts';
import { newEntryFields } from './new-entry.ts';
import {
  asCollective,
  type Collective,
  fieldAt,
  fieldsOf,
  findModule,
  type Group,
  isScalar,
  keyOf,
  parentOf,
  type Slot,
  valueFieldOf,
} from './schema.ts';

/** Ids that follow the key keep the focus in place while a refresh adds and removes the fields around it. */
export function idFor(kind: string, key: string): string {
  return `${kind}-${key.replace(/[^a-z\d]/gi, (character) => (character === '!' ? '-' : `_${character.charCodeAt(0)}`))}`;
}

/** Lays out the settings of one page. Each field is a form that saves to the draft. */
export class SettingsForm extends EngineFields {
  readonly #draft: Draft;
  /** The problems that no field has shown yet. */
  readonly #unshown: Set<ConfigProblem>;

  /** While a list's entry is being made, names it, so that text typed into it never lands on another after a move. */
  #entryToken = '';

  constructor(draft: Draft, problems: readonly ConfigProblem[]) {
    super(draft.config);
    this.#draft = draft;
    this.#unshown = new Set(problems);
  }

  /** The problems at or below `prefix` that are not beside a field. Ask once the fields have been made. */
  otherProblems(prefix: string): ConfigProblem[] {
    return [...this.#unshown].filter(({ key }) => `${key}!`.startsWith(`${prefix}!`));
  }

  /** The named settings below `prefix`, in that order. */
  only(prefix: string, ...names: string[]): Content {
    const fields = this.#fieldsAt(prefix);
    return this.group(
      prefix,
      names.flatMap((name) => [...fields].filter(([each]) => each === name)),
    );
  }

  /** Every other setting below `prefix`, so that a new key in a schema always has a place. */
  except(prefix: string, ...names: string[]): Content {
    return this.group(
      prefix,
      [...this.#fieldsAt(prefix)].filter(([name]) => !names.includes(name)),
    );
  }

  /** A form of one button that removes a key. */
  removeButton(key: string, caption: string, { iconOnly = true } = {}): Submitter {
    const button = new SubmitterButton(caption, {
      icon: 'trash',
      iconOnly,
      variant: 'quiet',
      id: idFor('remove', key),
    });
    return new Submitter(this.#url('remove', key), { id: idFor('removal', key), class: 'inline' }).add(
      new Hidden(key, ''),
      button,
    );
  }

  #url(action: string, key: string): string {
    return this.#draft.identities.anchoredUrl(`/edit/${action}`, key);
  }

  #fieldsAt(key: string): ReadonlyMap<string, Field> {
    return fieldsOf(fieldAt(this.config, key), this.config.get(key));
  }

  protected override needsAttention(key: string): boolean {
    return this.otherProblems(key).length > 0;
  }

  protected override nameOf(prefix: string, name: string): string {
    return keyOf(this.config, prefix, name);
  }

  protected override section(key: string, field: Group): Content {
    const own = valueFieldOf(field);
    if (own) return this.#switchedGroup(key, own);
    // A group whose every key is optional needs no heading to be understood, or button to be unset.
    if (![...field.fields.values()].some(({ required }) => required)) return this.group(key, field.fields, true);
    const remove = !field.required && this.config.has(key) && this.removeButton(key, 'Reset', { iconOnly: false });
    return [this.#heading(key, field, remove), this.except(key)];
  }

  /** A key such as `hsts`, whose options show once it is on. Rules have pages of their own. */
  #switchedGroup(key: string, own: Field): Content {
    const value = this.config.get(key, '');
    const hasOptions = (value && parseFlag(value) !== false) || this.config.keys(key).length > 0;
    const row = this.row(key, own, own.meta.help);
    const options = hasOptions && [...this.#fieldsAt(key)].filter(([name]) => name !== OWN_VALUE && name !== 'rule');
    return [
      row,
      options &&
        options.length > 0 &&
        new Box({ id: idFor('options', key), class: 'nested' }, this.group(key, options, true)),
    ];
  }

  protected override row(key: string, field: Field, help: Content): Content {
    const control = this.control(key, field, { id: idFor('set', key + this.#entryToken) });
    const table = new PropsAuto(this.#url('set', parentOf(key)), { id: idFor('row', key) });
    return table.add(field.meta.label ?? key, control, [this.#problemsAt(key), help]);
  }

  protected override slot(key: string, slot: Slot): Content {
    const module = findModule(slot, this.config.get(key));
    const collective = asCollective(slot, module?.name);
    const options = collective ? this.entries(key, collective) : module && this.except(key);
    const hasOperands = [...this.#fieldsAt(key).values()].some(
      (each) => each.type === 'slot' && each.kind === slot.kind,
    );
    const row = this.row(key, slot, module?.help ?? slot.meta.help);
    return [row, hasOperands ? new Box({ id: idFor('operands', key), class: 'nested' }, options) : options];
  }

  #heading(key: string, { meta }: Field, action: Content): Content {
    return html`<div class="subheading"><div><h3>${meta.label}</h3>
      <div class="ctk-help">${this.#problemsAt(key)}${meta.help}</div></div>${action}</div>`;
  }

  /** A list, whose entries can be reordered, or a map, whose entries have names. */
  protected override entries(key: string, field: Collective): Content {
    const item = field.meta.item ?? 'Entry';
    const props = { id: idFor('entries', key), class: 'entries' };
    const table = field.type === 'list' ? new SortableList(this.#url('move', key), props) : new Table(props);
    const entries = this.config.keys(key).flatMap((name) => this.config.node(`${key}!${name}`) ?? []);
    for (const [index, node] of entries.entries()) {
      const label =
        field.type === 'list'
          ? `${item} ${index + 1}`
          : (field.names?.find(([name]) => name === node.name)?.[1] ?? node.name);
      const cells = [this.#entry(node, field, label), this.removeButton(node.key, `Remove ${label}`)];
      if (table instanceof SortableList) table.add(cells, { key: this.#draft.identities.token(node), label });
      else table.add(cells);
    }
    return [this.#heading(key, field, this.#addButton(key, field, item)), entries.length > 0 && table];
  }

  #entry(node: ConfigNode, { type, entry }: Collective, label: string): Content {
    const outer = this.#entryToken;
    this.#entryToken = `!${this.#draft.identities.token(node)}`;
    const labelled = { ...entry, meta: { ...entry.meta, label } };
    const name = type === 'map' && html`<h4>${label}</h4>`;
    const content = isScalar(entry) ? this.row(node.key, labelled, undefined) : [name, this.except(node.key)];
    this.#entryToken = outer;
    return content;
  }

  #addButton(key: string, { type, entry, names }: Collective, item: string): Content {
    const title = `Add ${item.toLowerCase()}`;
    const props = { name: 'name', required: true };
    const chooser = names ? new Combobox({ ...props, selected: 'default' }, names) : new TextField(props);
    const name = type === 'map' && new PropsTable().add(names ? 'For' : 'Name', chooser);
    const labelled = { ...entry, meta: { label: type === 'map' ? 'Value' : item, ...entry.meta } };
    const fields = [name, newEntryFields(this.config, labelled)];
    return addDialog({ id: idFor('add', key), title, url: this.#url('add', key), fields });
  }

  #problemsAt(key: string): Content {
    const problems = [...this.#unshown].filter((problem) => problem.key === key);
    for (const problem of problems) this.#unshown.delete(problem);
    return problems.map(({ severity, reason }) => html`<span class="problem ${severity}">${reason}</span>`);
  }
}
