import { _ } from '../../i18n/translate.ts';
import { renderAttributes } from '../attributes.ts';
import { type Html, html } from '../html.ts';
import { decoration } from '../image.ts';
import { Input, type InputProps } from '../input.ts';

const STARS = [1, 2, 3, 4, 5];

/** Only a rating that can be set needs a name. */
export type StarRatingProps = {
  /** From 1 to 5, or 0 for none yet. */
  selected?: number;
} & ((InputProps & { canSet: boolean }) | (Partial<InputProps> & { canSet?: false }));

/**
 * Five stars. With `canSet` they are a field, which posts `1` to `5`; otherwise they are a picture.
 *
 * @example new StarRating({ name: 'stars', label: 'Your rating', selected: 0, canSet: true })
 */
export class StarRating extends Input {
  readonly #selected: number;
  readonly #canSet: boolean;

  constructor({ selected = 5, canSet = false, ...props }: StarRatingProps = {}) {
    super({ ...props, name: props.name ?? (canSet ? '' : 'rating') });
    if (selected !== 0 && !STARS.includes(selected)) {
      throw new RangeError(`A StarRating shows a whole number of stars from 0 to 5, not ${selected}.`);
    }
    this.#selected = selected;
    this.#canSet = canSet;
    this.rule.choices = STARS.map(String);
  }

  override get isLabelable(): boolean {
    return false;
  }

  override render(): Html {
    // A bare picture can stand in a line of text or a cell.
    return this.#canSet || this.label ? super.render() : this.renderControl();
  }

  protected override enlist(): void {
    if (this.#canSet) super.enlist();
  }

  protected override renderControl(): Html {
    return this.#canSet ? this.#renderRadios() : this.#renderPicture();
  }

  #renderPicture(): Html {
    const stars = STARS.map(
      (star) => html`<span${renderAttributes({ 'data-ctk-lit': star <= this.#selected })}>${decoration('star')}</span>`,
    );
    const own = { class: 'ctk-stars', role: 'img', 'aria-label': describe(this.#selected) };
    return html`<span${this.attributes(own)}>${stars}</span>`;
  }

  #renderRadios(): Html {
    const shared = { type: 'radio', name: this.name, required: this.rule.required, 'data-ctk-noauto': !this.isAuto };
    const stars = STARS.map((value) => {
      const own = { value, checked: value === this.#selected, 'aria-label': describe(value) };
      return html`<label><input${renderAttributes({ ...shared, ...own })}>${decoration('star')}</label>`;
    });
    const own = { class: 'ctk-radios ctk-stars', role: 'radiogroup', name: undefined, required: false };
    return html`<fieldset${this.controlAttributes(own)}>${stars}</fieldset>`;
  }
}

function describe(count: number): string {
  return _('{count} of 5 stars', { count });
}
