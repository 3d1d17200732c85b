import { formatBytes } from '../../app/sizes.ts';
import { appUrl } from '../../app/urls.ts';
import { _ } from '../../i18n/translate.ts';
import { renderAttributes } from '../../widgets/attributes.ts';
import { CheckboxText } from '../../widgets/checkbox.ts';
import { type Choice, Combobox, type ComboboxProps } from '../../widgets/combobox.ts';
import { type Content, type Html, html } from '../../widgets/html.ts';
import { Input, type InputProps } from '../../widgets/input.ts';
import { uploadSettings, uploadState } from '../../widgets/transfers/uploader.ts';
import type { UploadRules } from '../tables/model.ts';

/** Below an upload's name: asks for the stored file to go. */
export const REMOVE_FILE = '$remove';

/** A drop-down list that holds some of many rows, and a field that searches the server for the others. */
export class SearchingPicker extends Combobox {
  constructor(
    props: ComboboxProps,
    options: readonly Choice[],
    readonly url: string,
    readonly title: string,
  ) {
    super(props, options);
    // The script changes the list, and `Records` checks the choice.
    this.rule.choices = undefined;
  }

  protected override renderControl(): Html {
    const search = renderAttributes({
      id: `${this.id}--search`,
      placeholder: _('Search'),
      'aria-label': _('Search the choices for {field}', { field: this.title }),
      'aria-controls': this.id,
      'data-ctk-picker': appUrl(this.url),
    });
    return html`<div class="ctk-picker"><input type="search" class="ctk-input" autocomplete="off" data-ctk-unguarded${search}>
      ${super.renderControl()}</div><p class="ctk-help" id="${this.id}--found" role="status"></p>`;
  }
}

interface FileFieldProps extends InputProps {
  url: string;
  rules: UploadRules;
  /** Shows the file that the row has now. */
  current: Content;
  isRemovable: boolean;
}

/** Uploads a file as soon as it is chosen. The form then posts only the key that the server gave for it. */
export class FileField extends Input {
  readonly #file: Omit<FileFieldProps, keyof InputProps>;

  constructor({ url, rules, current, isRemovable, ...props }: FileFieldProps) {
    super(props);
    this.#file = { url, rules, current, isRemovable };
  }

  protected override renderControl(): Html {
    const { url, rules, current, isRemovable } = this.#file;
    const chooser = this.controlAttributes({
      type: 'file',
      class: 'ctk-input',
      accept: rules.accept?.join(','),
      name: undefined,
      required: false,
      'data-ctk-name': this.name,
    });
    const removal = { id: `${this.id}--remove`, name: `${this.name}!${REMOVE_FILE}` };
    const limit = _('Up to {limit}.', { limit: formatBytes(rules.maxBytes) });
    return html`<div data-ctk-file-field${renderAttributes(uploadSettings(url))}>
      <div class="ctk-file-preview">${current}</div>
      <input${chooser}><input hidden name="${this.name}" autocomplete="off">
      <p class="ctk-help">${limit} ${rules.accept?.join(', ')}</p>${uploadState(this.id)}
      ${isRemovable && new CheckboxText(removal, _('Remove the file'))}</div>`;
  }
}
