import { type Props, renderAttributes } from './attributes.ts';
import { type Content, type Html, html } from './html.ts';
import { Hidden, Input } from './input.ts';
import { Submitter } from './submitter.ts';
import { Container, Widget } from './widget.ts';

interface Setting {
  title: string;
  content: Content;
  comment: Content;
}

/**
 * A row of a PropsTable with props of its own, which can be shown, hidden and bound to.
 *
 * @example table.add(new PropsTableEntry('Proxy', new TextField({ name: 'proxy' }), 'Host and port', { hidden: true }))
 */
export class PropsTableEntry extends Widget {
  constructor(
    readonly title: string,
    public content: Content,
    readonly comment: Content = undefined,
    props?: Props,
  ) {
    super(props);
  }

  override render(): Html {
    return html`<div${this.attributes({ class: 'ctk-prop' })}>${renderSetting(this)}</div>`;
  }
}

/**
 * Settings, one to a row: a title that labels the field, the field, and a hint.
 *
 * @example new PropsTable().add('Copies', new TextField({ name: 'copies' }), 'From 0 to 9')
 */
export class PropsTable extends Widget {
  readonly #rows: Setting[] = [];

  add(entry: PropsTableEntry): this;
  add(title: string, content: Content, comment?: Content): this;
  add(title: string | PropsTableEntry, content?: Content, comment?: Content): this {
    this.#rows.push(title instanceof PropsTableEntry ? title : { title, content, comment });
    return this;
  }

  override render(): Html {
    const rows = this.#rows.map((row) =>
      row instanceof PropsTableEntry ? row : html`<div class="ctk-prop">${renderSetting(row)}</div>`,
    );
    return html`<div${this.attributes({ class: 'ctk-props' })}>${rows}</div>`;
  }
}

function renderSetting({ title, content, comment }: Setting): Html {
  const input = firstInput(content);
  const labelId = `${input?.id}--title`;
  const helpId = input && comment ? `${input.id}--help` : undefined;
  input?.captionWith({ labelId, helpId });
  const label = input?.renderLabel(title, labelId) ?? html`<span class="ctk-label">${title}</span>`;
  const help = comment && html`<div class="ctk-help"${renderAttributes({ id: helpId })}>${comment}</div>`;
  return html`${label}<div class="ctk-prop-value">${content}${help}</div>`;
}

function firstInput(content: Content): Input | undefined {
  if (content instanceof Input) return content instanceof Hidden ? undefined : content;
  const children: readonly Content[] = content instanceof Container ? content.children : [];
  return (Array.isArray(content) ? content : children).map(firstInput).find(Boolean);
}

export interface PropsAutoProps extends Props {
  /** Hidden fields that every row posts. */
  constants?: Readonly<Record<string, string | number>>;
}

/** A hidden field that its form holds to one value. */
class Constant extends Hidden {
  constructor(name: string, value: string | number, id: string) {
    super(name, value, { id });
    this.rule.choices = [String(value)];
    this.rule.required = String(value).trim() !== '' || undefined;
  }
}

/**
 * A PropsTable in which each row is a form of its own, so that a change posts that one field.
 *
 * @example new PropsAuto('/apply').add('Timeout', new TextCfg('server!timeout'), 'In seconds')
 */
export class PropsAuto extends PropsTable {
  readonly #constants: Map<string, string | number>;

  constructor(
    readonly url: string,
    { constants = {}, ...props }: PropsAutoProps = {},
  ) {
    super(props);
    this.#constants = new Map(Object.entries(constants));
  }

  /** Adds a hidden field to every row, those that are already there too. */
  addConstant(name: string, value: string | number): this {
    this.#constants.set(name, value);
    return this;
  }

  /** With `useSubmitter` false the row gets no form: for content that brings its own, or that is not to be posted. */
  override add(entry: PropsTableEntry): this;
  override add(title: string, content: Content, comment?: Content, useSubmitter?: boolean): this;
  override add(title: string | PropsTableEntry, content?: Content, comment?: Content, useSubmitter = true): this {
    if (!(title instanceof PropsTableEntry)) {
      return super.add(title, useSubmitter ? this.#inForm(content) : content, comment);
    }
    title.content = this.#inForm(title.content);
    return super.add(title);
  }

  #inForm(content: Content): Content {
    const input = firstInput(content);
    if (!input || input.hasOwnForm || content instanceof Submitter) return content;
    const id = `${input.id}--form`;
    const constants = (): Constant[] =>
      [...this.#constants].map(([name, value], index) => new Constant(name, value, `${id}${index + 1}`));
    return new Submitter(this.url, { id }).add(content, { render: () => html`${constants()}` });
  }
}
