import { _ } from '../../i18n/translate.ts';
import type { Action } from '../../protocol.ts';
import type { Props } from '../attributes.ts';
import { type Html, html } from '../html.ts';
import { Widget } from '../widget.ts';

/** From 0 to 100; `null` is work of unknown length. */
type Percent = number | null;

export interface ProgressBarProps extends Props {
  /** By default 0. */
  value?: Percent;
  /** Shown above the bar. */
  label?: string;
}

/** How far some work has come. Example: `new ProgressBar({ value: 40, label: 'Copying' })` */
export class ProgressBar extends Widget {
  readonly #value: Percent;
  readonly #label: string | undefined;

  constructor({ value = 0, label, ...props }: ProgressBarProps = {}) {
    super(props);
    this.#value = toPercent(value);
    this.#label = label;
  }

  /** The value lasts through a refresh, until the server renders another than it did before. */
  jsToSet(value: Percent): Action {
    return this.jsToTrigger('ctk_progress', toPercent(value));
  }

  override render(): Html {
    const [value, label] = [this.#value, this.#label];
    const caption = label && html`<span class="ctk-label" aria-hidden="true">${label}</span>`;
    const bar = html`<progress max="100" aria-label="${label || _('Progress')}"${value !== null && html` value="${value}"`}></progress>`;
    const own = { class: 'ctk-progress', 'data-ctk-progress': value ?? '' };
    return html`<div${this.attributes(own)}>${caption}${bar}<span aria-hidden="true">${value !== null && `${value}%`}</span></div>`;
  }
}

/** Rounds down, so that 100 means done. What `0 / 0` gives is unknown. */
function toPercent(value: Percent): Percent {
  return value === null || Number.isNaN(value) ? null : Math.floor(Math.min(Math.max(value, 0), 100) + 1e-9);
}
