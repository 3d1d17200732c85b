import {
  Box,
  Button,
  Combobox,
  type ConfigNode,
  type ConfigProblem,
  type Content,
  type Field,
  Hidden,
  html,
  JS,
  Link,
  OWN_VALUE,
  type Props,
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
import { applies } from './conditions.ts';
import { countryChooser, isCountryList } from './countries.ts';
import { describeReference, EngineFields, hasTooManyChoices } from './engine-fields.ts';
import { conditionPath, isCondition, logicEdits } from './logic.ts';
import { newEntryFields } from './new-entry.ts';
import { pathWarning } from './path-warning.ts';
import {
  asCollective,
  type Collective,
  fieldAt,
  fieldsOf,
  findModule,
  type Group,
  isLastEntry,
  isScalar,
  isWithin,
  keyOf,
  operandsOf,
  parentOf,
  type Slot,
  valueFieldOf,
} from './schema.ts';
import { Spotlight } from './spotlight.ts';

/** Ids that follow the key keep the focus in place while a refresh adds and removes the fields around it. */
export function idFor(kind: string, key: string): string {
  return `${kind}-${key.replace(/[^a-z\d]/gi, (character) => (character === '!' ? '-' : `_${character.charCodeAt(0)}`))}`;
}

/** Deeper than this, conditions are told apart by their numbers, and are indented no further. */
const MOST_INDENTS = 4;

/** Lays out the settings of one page. Each field is a form that saves to the draft. */
export class SettingsForm extends EngineFields {
  readonly #draft: Draft;
  /** The problems that no field has shown yet. */
  readonly #unshown: Set<ConfigProblem>;
  readonly #spotlight: Spotlight;
  readonly #notes = new Map<string, Content>();

  /** While a list's entry is being made, names it, so that text typed into it never lands on another after a move. */
  #entryToken = '';

  /** The field for the key `wanted`, or the nearest, is highlighted and has the focus. */
  constructor(draft: Draft, problems: readonly ConfigProblem[], wanted?: string) {
    super(draft.config);
    this.#draft = draft;
    this.#unshown = new Set(problems);
    this.#spotlight = new Spotlight(wanted);
  }

  /** The problems at or below `prefix` that are not beside a field. Ask once the fields have been made. */
  otherProblems(prefix: string): ConfigProblem[] {
    return [...this.#unshown].filter(({ key }) => isWithin(key, prefix));
  }

  /** Adds to what a field says of itself. Call it before the field is made. */
  note(key: string, content: Content): void {
    this.#notes.set(key, content);
  }

  /** The named settings below `prefix`, in that order, with the advanced ones folded away. */
  only(prefix: string, ...names: string[]): Content {
    return this.group(prefix, this.#named(prefix, names));
  }

  /** The named settings below `prefix`, with none folded away. */
  unfolded(prefix: string, ...names: string[]): Content {
    return this.#named(prefix, names).map((each) => this.group(prefix, [each], true));
  }

  /** Every other setting below `prefix`, so that a new key in a schema always has a place. */
  except(prefix: string, ...names: string[]): Content {
    return this.group(
      prefix,
      [...this.#fieldsAt(prefix)].filter(([name]) => !names.includes(name)),
    );
  }

  /** The switch of a key such as `tls`, without its options. */
  switchOf(key: string): Content {
    const own = valueFieldOf(fieldAt(this.config, key));
    return own && this.row(key, own, own.meta.help);
  }

  /** A field with no visible label, for a table's cell. */
  cell(key: string, label: string): Content {
    const [field, problems] = [fieldAt(this.config, key), this.#problemsAt(key)];
    if (!field) return undefined;
    const id = idFor('set', key);
    return this.#spotlit(key, (marks) => {
      const control = this.control(key, field, { id, 'aria-label': label, ...marks.control });
      return [
        new Submitter(this.#url('set', parentOf(key)), { id: `${id}--form`, ...marks.row }).add(control),
        problems,
      ];
    });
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

  #named(prefix: string, names: readonly string[]): [string, Field][] {
    const fields = [...this.#fieldsAt(prefix)];
    return names.flatMap((name) => fields.filter(([each]) => each === name));
  }

  /** Each field is a form of its own, so a condition on another field is settled here and not in the browser. */
  override group(prefix: string, fields: Iterable<readonly [string, Field]>, isInner = false): Content {
    const siblings = this.#fieldsAt(prefix);
    const shown = [...fields]
      .filter(([name]) => applies(this.config, prefix, name, siblings))
      .map(([name, field]): [string, Field] => [name, { ...field, meta: { ...field.meta, when: undefined } }]);
    return super.group(prefix, shown, isInner || shown.every(([, { meta }]) => meta.advanced || meta.inert));
  }

  protected override needsAttention(key: string): boolean {
    return this.#spotlight.isAimedWithin(key) || this.otherProblems(key).length > 0;
  }

  /** Which field is the nearest is known only when all have been made, so each is built as it is rendered. */
  #spotlit(key: string, build: (marks: { row: Props; control: Props & { autofocus?: true } }) => Content): Content {
    const isChosen = this.#spotlight.offer(key);
    const marks = () =>
      isChosen() ? { row: { class: 'spotlit' }, control: { autofocus: true as const } } : { row: {}, control: {} };
    return { render: () => html`${build(marks())}` };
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
    const options = [...this.#fieldsAt(key)].filter(
      ([name, { meta }]) => name !== OWN_VALUE && name !== 'rule' && !meta.inert,
    );
    const isOpen =
      (value && parseFlag(value) !== false) || options.some(([name]) => this.config.has(this.nameOf(key, name)));
    return [
      this.row(key, own, own.meta.help),
      isOpen &&
        options.length > 0 &&
        new Box({ id: idFor('options', key), class: 'nested' }, this.group(key, options, true)),
    ];
  }

  protected override row(key: string, field: Field, help: Content): Content {
    const id = idFor('set', key + this.#entryToken);
    const comment = [this.#problemsAt(key), help, this.#extrasAt(key, field)];
    return this.#spotlit(key, (marks) => {
      const table = new PropsAuto(this.#url('set', parentOf(key)), { id: idFor('row', key), ...marks.row });
      return table.add(field.meta.label ?? key, this.control(key, field, { id, ...marks.control }), comment);
    });
  }

  #extrasAt(key: string, field: Field): Content {
    const value = this.config.get(key);
    const warning = !this.#draft.fleet && pathWarning(this.config, key);
    const { references } = field.meta;
    // An empty field keeps a secret, so it takes a button to unset one.
    const canClear = value && !field.required && this.isSecret(key, field);
    return [
      value && references && hasTooManyChoices(this.config, field) && describeReference(this.config, references, value),
      warning && html`<span class="problem warning">${warning}</span>`,
      canClear && this.removeButton(key, 'Clear', { iconOnly: false }),
      isCountryList(this.config, key) &&
        countryChooser(idFor('country', key), this.#url('set', parentOf(key)), key, value),
      this.#notes.get(key),
    ];
  }

  protected override slot(key: string, slot: Slot): Content {
    const module = findModule(slot, this.config.get(key));
    const manual =
      module &&
      new Link(`/help/reference/${module.kind}/${module.name}`, 'Reference', {
        'aria-label': `Reference for ${module.title}`,
      });
    const row = this.row(key, slot, module ? [module.help, ' ', manual] : slot.meta.help);
    const collective = asCollective(slot, module?.name);
    const options = collective ? this.entries(key, collective) : module && this.except(key);
    return isCondition(slot) ? this.#condition(key, slot, row, options) : [row, options];
  }

  /** One node of a tree of conditions, with the buttons that reshape the tree there. */
  #condition(key: string, slot: Slot, row: Content, options: Content): Content {
    const path = conditionPath(this.config, key, slot);
    const title = path.length > 0 ? `Condition ${path.join('.')}` : 'Whole condition';
    const buttons = logicEdits(this.config, key, slot).map(({ name, caption }) => {
      const button = new Button(caption, { id: idFor(`logic-${name}`, key), variant: 'quiet' });
      return button.bind('click', JS.ajax(this.#url('logic', key), { edit: name }));
    });
    if (path.length === 0 && buttons.length === 0) return [row, options];
    const hasOperands = operandsOf(slot, this.config.get(key)).length > 0;
    const style = hasOperands && (path.length < MOST_INDENTS ? 'operands' : 'operands flat');
    return html`<div id="${idFor('condition', key)}" class="condition" role="group" aria-label="${title}">
      <div class="condition-bar"><span>${title}</span><div>${buttons}</div></div>
      ${row}<div class="${style}">${options}</div></div>`;
  }

  #heading(key: string, { meta }: Field, action: Content): Content {
    return html`<div class="subheading"><div><h2>${meta.label}</h2>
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
      const remove = !isLastEntry(this.config, node.key) && this.removeButton(node.key, `Remove ${label}`);
      const cells = [this.#entry(node, field, label), remove];
      if (table instanceof SortableList) table.add(cells, { key: this.#draft.identities.token(node), label });
      else table.add(cells);
    }
    return [this.#heading(key, field, this.#addButton(key, field, item)), entries.length > 0 && table];
  }

  #entry(node: ConfigNode, { type, entry }: Collective, label: string): Content {
    const outer = this.#entryToken;
    this.#entryToken = `!${this.#draft.identities.token(node)}`;
    const labelled = { ...entry, meta: { ...entry.meta, label } };
    const name = type === 'map' && html`<h3>${label}</h3>`;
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
    return this.#spotlit(key, ({ row, control }) =>
      addDialog({ id: idFor('add', key), title, url: this.#url('add', key), fields, button: { ...row, ...control } }),
    );
  }

  #problemsAt(key: string): Content {
    const problems = [...this.#unshown].filter((problem) => problem.key === key);
    for (const problem of problems) this.#unshown.delete(problem);
    return problems.map(({ severity, reason }) => html`<span class="problem ${severity}">${reason}</span>`);
  }
}
