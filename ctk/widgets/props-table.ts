import { type Props, renderAttributes } from './attributes.ts';
import { type Content, type Html, html } from './html.ts';
import { Hidden, Input } from './input.ts';
import { Submitter } from './submitter.ts';
import { Container, Widget } from './widget.ts';

/**
 * Settings, one to a row: a title that labels the field, the field, and a hint.
 *
 * @example new PropsTable().add('Copies', new TextField({ name: 'copies' }), 'From 0 to 9')
 */
export class PropsTable extends Widget {
  readonly #rows: { title: string; content: Content; comment: Content }[] = [];

  add(title: string, content: Content, comment?: Content): this {
    this.#rows.push({ title, content, comment });
    return this;
  }

  override render(): Html {
    const rows = this.#rows.map(({ title, content, comment }) => {
      const input = firstInput(content);
      const labelId = `${input?.id}--title`;
      const helpId = input && comment ? `${input.id}--help` : undefined;
      input?.captionWith({ labelId, helpId });
      const label = input?.renderLabel(title, labelId) ?? html`<span class="ctk-label">${title}</span>`;
      const help = comment && html`<div class="ctk-help"${renderAttributes({ id: helpId })}>${comment}</div>`;
      return html`<div class="ctk-prop">${label}<div class="ctk-prop-value">${content}${help}</div></div>`;
    });
    return html`<div${this.attributes({ class: 'ctk-props' })}>${rows}</div>`;
  }
}

function firstInput(content: Content): Input | undefined {
  if (content instanceof Input) return content instanceof Hidden ? undefined : content;
  const children: readonly Content[] = content instanceof Container ? content.children : [];
  return (Array.isArray(content) ? content : children).map(firstInput).find(Boolean);
}

/**
 * A PropsTable in which each row is a form of its own, so that a change posts that one field.
 *
 * @example new PropsAuto('/apply').add('Timeout', new TextCfg('server!timeout'), 'In seconds')
 */
export class PropsAuto extends PropsTable {
  constructor(
    readonly url: string,
    props?: Props,
  ) {
    super(props);
  }

  override add(title: string, content: Content, comment?: Content): this {
    const input = firstInput(content);
    const form = input && new Submitter(this.url, { id: `${input.id}--form` }).add(content);
    return super.add(title, form ?? content, comment);
  }
}
