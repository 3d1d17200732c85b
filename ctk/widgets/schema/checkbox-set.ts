import { _ } from '../../i18n/translate.ts';
import { renderAttributes } from '../attributes.ts';
import { type Html, html } from '../html.ts';
import { Input, type InputProps, renderChoice } from '../input.ts';
import type { Choices } from './control.ts';

/** A checkbox for each choice. It posts its name once for each that is ticked. */
export class CheckboxSet extends Input {
  readonly #choices: Choices;
  readonly #ticked: readonly string[];

  constructor(props: InputProps, choices: Choices, ticked: readonly string[]) {
    // An empty list is a value too. If the schema wants an entry, it says so itself.
    super({ ...props, required: false });
    // Otherwise the next submit would drop them unseen.
    const unknown = ticked.filter((value) => !choices.some(([each]) => each === value));
    this.#choices = [...choices];
    for (const value of unknown) this.#choices.push([value, _('{value} (not available)', { value })]);
    this.#ticked = ticked;
    this.rule.choices = this.#choices.map(([value]) => value);
  }

  override get isLabelable(): boolean {
    return false;
  }

  protected override renderControl(): Html {
    const boxes = this.#choices.map(([value, label]) => {
      const attributes = renderAttributes({ name: this.name, value, checked: this.#ticked.includes(value) });
      return renderChoice(html`<input type="checkbox"${attributes}>`, label);
    });
    // With the empty value the name is always posted, so the script does not add a 0 for it.
    return html`<fieldset${this.controlAttributes({ class: 'ctk-radios', name: undefined })}>
      <input type="hidden" name="${this.name}" value="">${boxes}</fieldset>`;
  }
}
