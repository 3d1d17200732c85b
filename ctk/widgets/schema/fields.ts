import {
  type Collection,
  ENTRY_MARK,
  ENTRY_NAME,
  type Group,
  isBranch,
  joinName,
  LIST_MARK,
} from '../../app/form-names.ts';
import type { Field } from '../../config/index.ts';
import { _ } from '../../i18n/translate.ts';
import { type Content, html } from '../html.ts';
import { PropsTable } from '../props-table.ts';
import { ShowWhen } from '../submitter.ts';
import { TextField } from '../text.ts';
import type { Widget } from '../widget.ts';
import { CheckboxSet } from './checkbox-set.ts';
import { type Choices, type ControlProps, plainControl, SecretField } from './control.ts';
import { errorPlace, NEW_ENTRY, numbered, renderEntry, renderList } from './entries.ts';
import { SECRET, toText } from './values.ts';

/**
 * The generator behind `SchemaForm`. Extend it to change how one kind of field looks, or where it posts.
 *
 * @example new Submitter('/apply').add(new SchemaFields(cfg).field('app!title', describeField(z.string())))
 */
export class SchemaFields {
  readonly #values: { get(name: string): string | undefined };
  #idPrefix: string | undefined;
  /** Inside an optional object, which may be left blank. */
  #isOptional = false;
  /** Inside a variant, whose fields may share their names with another's. */
  #isVariant = false;

  /** `values` has the text of each field, by name. With `id`, the ids of the fields follow their names. */
  constructor(values: { get(name: string): string | undefined }, id?: string) {
    this.#values = values;
    this.#idPrefix = id;
  }

  /** Any field. The one named `''` is the whole form. */
  field(name: string, field: Field): Content {
    if (field.type === 'slot') return this.slot(name, field);
    if (field.type === 'group') return this.section(name, field);
    const hasEntries = isBranch(field) && field.meta.widget !== 'checkboxes';
    return hasEntries ? this.entries(name, field) : this.row(name, field, this.help(field));
  }

  /** Fields below `prefix`. The advanced are folded away, unless it `isInner`: a fold inside a fold hides too much. */
  group(prefix: string, fields: Iterable<readonly [string, Field]>, isInner = false, tag?: [string, Field]): Content {
    const shown = [...fields].filter(([, { meta }]) => !meta.inert);
    const siblings = new Map(tag ? [tag, ...shown] : shown);
    const render = ([name, field]: readonly [string, Field]): Content => {
      const content = this.field(this.nameOf(prefix, name), field);
      const { when } = field.meta;
      if (!when) return content;
      const values = textsFor(siblings.get(when.field), [when.is].flat());
      return new ShowWhen(this.nameOf(prefix, when.field), values, {
        id: this.#id('when', joinName(prefix, name)),
      }).add(content);
    };
    const basic = shown.filter(([, { meta }]) => !meta.advanced).map(render);
    const advanced = shown.filter(([, { meta }]) => meta.advanced);
    if (advanced.length === 0 || isInner) return [basic, advanced.map(render)];
    const isOpen = advanced.some(([name]) => this.needsAttention(this.nameOf(prefix, name)));
    return html`${basic}<details class="ctk-more" ${isOpen && html`open`}><summary>${_('More options')}</summary>${advanced.map(render)}</details>`;
  }

  /** An object's fields, with nothing around them. */
  members(name: string, { fields, union }: Group, isInner = false): Content {
    const tag = union && fields.get(union.tag);
    if (!tag) return this.group(name, fields, isInner);
    const tagName = this.nameOf(name, union.tag);
    const [idPrefix, wasVariant] = [this.#idPrefix, this.#isVariant];
    const chooser = this.field(tagName, tag);
    this.#isVariant = true;
    const variants = [...union.variants].map(([value, own], index) => {
      this.#idPrefix = idPrefix && `${idPrefix}-v${index}`;
      const content = this.group(name, own, isInner, [union.tag, tag]);
      return new ShowWhen(tagName, value, { id: this.#id('variant', name) }).add(content);
    });
    [this.#idPrefix, this.#isVariant] = [idPrefix, wasVariant];
    return [chooser, variants];
  }

  protected nameOf(prefix: string, name: string): string {
    return joinName(prefix, name);
  }

  /** Whether a fold must start open for this field's sake. */
  protected needsAttention(_name: string): boolean {
    return false;
  }

  protected isSecret(_name: string, field: Field): boolean {
    return field.meta.widget === 'password';
  }

  protected help({ meta }: Field): Content {
    return meta.help && _(meta.help);
  }

  /** What a drop-down list offers, if the field is one. */
  protected choices(field: Field): Choices | undefined {
    if (field.type === 'flag')
      return [
        ['1', _('On')],
        ['0', _('Off')],
      ];
    if (field.type !== 'choice') return undefined;
    const { labels } = field.meta;
    // A value that has no label among others that do is only another spelling of one of them.
    return labels
      ? Object.entries(labels).map(([value, label]) => [value, _(label)])
      : field.choices.map((each) => [each, each]);
  }

  /** The input for a single value. */
  protected control(name: string, field: Field, given: ControlProps = {}): Widget {
    const value = this.#values.get(name) || undefined;
    const required = field.required && !field.nullable && !this.#isOptional;
    const props = { id: this.#id('field', name), required, ...given, name };
    if (this.isSecret(name, field)) {
      const isSet = value !== undefined || this.#values.get(joinName(name, SECRET)) !== undefined;
      return new SecretField(props, field, isSet, !this.#isVariant);
    }
    if (field.type === 'list') return new CheckboxSet(props, this.choices(field.entry) ?? [], this.#listed(name));
    return plainControl(props, field, value, this.choices(field));
  }

  #listed(name: string): string[] {
    const texts: string[] = [];
    while (this.#values.get(`${name}!${texts.length}!${ENTRY_MARK}`) !== undefined)
      texts.push(this.#values.get(joinName(name, texts.length)) ?? '');
    return texts;
  }

  /** A single value, with its label and help. */
  protected row(name: string, field: Field, help: Content): Content {
    return new PropsTable({ id: this.#id('row', name) }).add(labelOf(name, field), this.control(name, field), help);
  }

  /** A field whose value names a module. Only a subclass knows the modules, and their options. */
  protected slot(name: string, field: Field): Content {
    return this.row(name, field, this.help(field));
  }

  /** A nested object. */
  protected section(name: string, field: Group): Content {
    const wasOptional = this.#isOptional;
    this.#isOptional ||= field.required ? Boolean(field.nullable) : field.fallback === undefined;
    const members = this.members(name, field, true);
    this.#isOptional = wasOptional;
    return this.#fieldset(name, field, members);
  }

  /** A list or a map. */
  protected entries(name: string, field: Collection): Content {
    const item = field.meta.item ? _(field.meta.item) : _('Entry');
    const wasOptional = this.#isOptional;
    this.#isOptional = false;
    const entries: Content[] = [];
    while (this.#values.get(`${name}!${entries.length}!${ENTRY_MARK}`) !== undefined)
      entries.push(this.#entry(joinName(name, entries.length), field, item, entries.length + 1));
    const template = this.#entry(joinName(name, NEW_ENTRY), field, item, 0);
    this.#isOptional = wasOptional;
    const version = this.#values.get(joinName(name, LIST_MARK));
    const id = this.#id('list', name) ?? idOf('ctk-list', name);
    return this.#fieldset(name, field, renderList(field, { name, id, item, version, entries, template }));
  }

  #entry(name: string, { type, entry }: Collection, item: string, number: number): Content {
    const keyName = joinName(name, ENTRY_NAME);
    const key =
      type === 'map' &&
      new TextField({
        ...numbered(_('Name of {item} {number}', { item }), number),
        id: this.#id('field', keyName),
        name: keyName,
        value: this.#values.get(keyName),
        placeholder: _('Name'),
        required: true,
      });
    let value: Content;
    if (entry.type === 'group') value = [errorPlace(name), this.members(name, entry, true)];
    else if (isBranch(entry) && !entry.meta.widget)
      value = this.entries(name, { ...entry, meta: { label: item, ...entry.meta } });
    else value = this.control(name, entry, numbered(_('{item} {number}', { item }), number));
    const id = this.#id('entry', name) ?? idOf('ctk-entry', name);
    const storedAs = this.#values.get(joinName(name, ENTRY_MARK));
    return renderEntry({ name, id, item, number, storedAs, isCompound: isBranch(entry), content: [key, value] });
  }

  #fieldset(name: string, field: Field, content: Content): Content {
    const help = this.help(field);
    return html`<fieldset class="ctk-section"><legend>${labelOf(name, field)}</legend>
      ${help && html`<div class="ctk-help">${help}</div>`}${errorPlace(name)}${content}</fieldset>`;
  }

  #id(kind: string, name: string): string | undefined {
    return this.#idPrefix && idOf(`${this.#idPrefix}-${kind}`, name);
  }
}

function idOf(prefix: string, name: string): string {
  return `${prefix}-${name.replace(/[^a-z\d]/gi, (character) => (character === '!' ? '.' : `_${character.charCodeAt(0)}_`))}`;
}

function labelOf(name: string, { meta }: Field): string {
  return _(meta.label || nameInWords(name.slice(name.lastIndexOf('!') + 1)));
}

/** `maxAge` and `max_age` are both "Max age". */
export function nameInWords(name: string): string {
  const words = name.replace(/([a-z])([A-Z])/g, '$1 $2').replace(/[_-]+/g, ' ');
  return words.charAt(0).toUpperCase() + words.slice(1).toLowerCase();
}

/** What a field posts when it has one of these values. Left empty, it has its default. */
function textsFor(field: Field | undefined, values: readonly unknown[]): string[] {
  const texts = values.map((value) => toText(field?.type === 'flag' ? Number(value) : value) ?? '');
  return values.includes(field?.fallback) ? [...texts, ''] : texts;
}
