import type { FieldRule } from '../app/manifest.ts';
import { currentScope, nextId } from '../app/scope.ts';
import { type Attributes, classes, type Props } from './attributes.ts';
import { type Content, type Html, html } from './html.ts';
import { Widget } from './widget.ts';

export interface InputProps extends Props {
  name: string;
  /** A label above the field. In a PropsTable the row's title is the label. */
  label?: string;
  /** The form is not sent while the field is empty. The same as the class `required`. */
  required?: boolean;
  /** A change does not submit the form. The same as the class `noauto`. */
  noauto?: boolean;
  disabled?: boolean;
  autofocus?: boolean;
}

/** The ids of the elements that name and explain a field. */
export interface Captions {
  labelId: string;
  helpId?: string;
}

/** What all fields share: a label, a place for an error, and an entry in their form's manifest. */
export abstract class Input extends Widget {
  // `declare`d for speed, as in Widget.
  declare readonly name: string;
  declare protected readonly label: string | undefined;
  declare protected readonly isDisabled: boolean;
  declare protected readonly isAuto: boolean;
  declare protected readonly rule: FieldRule;
  #captions: Captions | undefined;

  constructor({ name, label, required, noauto, ...props }: InputProps) {
    if (!name) throw new TypeError(`A ${new.target.name} needs a name, as in { name: "city" }.`);
    // An id that follows the name stays put when the fields around it come and go.
    props.id ??= nextId(`field-${name}`);
    super(props);
    const flags = props.class?.split(/\s+/) ?? [];
    this.name = name;
    this.label = label;
    this.rule = { required: (required ?? flags.includes('required')) || undefined };
    this.isAuto = !(noauto ?? flags.includes('noauto'));
    this.isDisabled = props.disabled ?? false;
  }

  /** Whether a `label` element can point at this field. */
  get isLabelable(): boolean {
    return true;
  }

  /** Whether the field brings its own form, and so cannot go in another. */
  get hasOwnForm(): boolean {
    return false;
  }

  /** Ties the field to a label and a help text that are rendered elsewhere. */
  captionWith(captions: Captions): void {
    this.#captions = captions;
  }

  override render(): Html {
    this.enlist();
    const label = this.label && this.renderLabel(this.label, `${this.id}--label`);
    return html`<div class="ctk-field">${label}${this.renderControl()}<p class="ctk-error" id="${this.id}--error"
      data-ctk-error="${this.name}" aria-live="polite" hx-morph-skip-children></p></div>`;
  }

  renderLabel(text: Content, id: string): Html {
    return this.isLabelable
      ? html`<label class="ctk-label" id="${id}" for="${this.id}">${text}</label>`
      : html`<span class="ctk-label" id="${id}">${text}</span>`;
  }

  protected abstract renderControl(): Html;

  protected enlist(): void {
    const scope = currentScope();
    if (this.isDisabled) return;
    scope?.form?.add(this.name, this.rule, scope.isConditional);
  }

  /** `hasText` is for a control that sits inside a label of its own. */
  protected controlAttributes(own: Attributes, hasText = false): Html {
    const labelId = this.#captions?.labelId ?? (this.label && `${this.id}--label`);
    return this.attributes({
      name: this.name,
      required: this.rule.required && !this.rule.secret,
      'data-ctk-noauto': !this.isAuto,
      'aria-label': labelId || hasText ? undefined : this.name,
      'aria-labelledby': this.isLabelable ? undefined : labelId,
      'aria-describedby': classes(`${this.id}--error`, this.#captions?.helpId),
      ...own,
    });
  }
}

/** A value that is posted but not shown. Example: `new Hidden('id', '7')` */
export class Hidden extends Input {
  constructor(
    name: string,
    readonly value: string | number,
    props: Props = {},
  ) {
    super({ ...props, name });
  }

  override render(): Html {
    this.enlist();
    return this.renderControl();
  }

  protected override renderControl(): Html {
    return html`<input${this.attributes({ type: 'hidden', name: this.name, value: this.value })}>`;
  }
}

/** A checkbox or radio button, with the text that toggles it. */
export function renderChoice(control: Html, text: Content): Html {
  return text
    ? html`<label class="ctk-choice">${control}${text}</label>`
    : html`<span class="ctk-choice">${control}</span>`;
}

/** The props of a Cfg widget, whose name is its key. */
export type CfgProps<P> = Omit<P, 'name'>;
