import { currentConfig } from '../app/scope.ts';
import { _ } from '../i18n/translate.ts';
import type { Action } from '../protocol.ts';
import { type Html, html } from './html.ts';
import { type CfgProps, Input, type InputProps } from './input.ts';

interface TextProps extends InputProps {
  value?: string | number;
  placeholder?: string;
  /** Says "Optional" while the field is empty. */
  optional?: boolean;
  readonly?: boolean;
  maxlength?: number;
  autocomplete?: string;
  spellcheck?: 'true' | 'false';
}

export interface TextFieldProps extends TextProps {
  type?: 'text' | 'password' | 'email' | 'url' | 'tel' | 'search' | 'number' | 'date' | 'time' | 'datetime-local';
  inputmode?: 'text' | 'numeric' | 'decimal' | 'email' | 'url' | 'tel' | 'search';
}

export interface TextAreaProps extends TextProps {
  rows?: number;
}

abstract class TextInput extends Input {
  protected readonly value: string | number | undefined;
  /** A function, so that a built-in text is in the language of the request that shows it. */
  protected placeholder: () => string | undefined;

  constructor({ value, optional, placeholder, ...props }: TextProps) {
    super(props);
    this.placeholder = () => placeholder ?? (optional ? _('Optional') : undefined);
    this.value = value;
    this.rule.readonly = props.readonly || undefined;
  }

  jsToClean(): Action {
    return { do: 'clean', target: this.id };
  }

  /** Puts the field's value in the page's query string, where a refresh will find it: the way to make a filter. */
  jsToSetQuery(): Action {
    return { do: 'query', target: this.id };
  }

  jsToFocus(): Action {
    return { do: 'focus', target: this.id };
  }
}

/** One line of text. Example: `new TextField({ name: 'city', label: 'City', required: true })` */
export class TextField extends TextInput {
  constructor(props: TextFieldProps) {
    super(props);
  }

  protected override renderControl(): Html {
    const own = { type: 'text', class: 'ctk-input', value: this.value, placeholder: this.placeholder() };
    return html`<input${this.controlAttributes(own)}>`;
  }
}

/** Example: `new TextFieldPassword({ name: 'password', label: 'Password' })` */
export class TextFieldPassword extends TextField {
  constructor(props: TextFieldProps) {
    super(Object.assign({}, props, { type: 'password' }));
  }
}

/** Several lines of text. Example: `new TextArea({ name: 'notes', label: 'Notes', rows: 6 })` */
export class TextArea extends TextInput {
  constructor(props: TextAreaProps) {
    super(props);
  }

  protected override renderControl(): Html {
    const own = { class: 'ctk-input', rows: 4, placeholder: this.placeholder() };
    // Browsers drop the first line break after the tag, so one is supplied.
    return html`<textarea${this.controlAttributes(own)}>\n${this.value}</textarea>`;
  }
}

/** A text field for a config key. Example: `new TextCfg('server!timeout', { label: 'Timeout' })` */
export class TextCfg extends TextField {
  constructor(key: string, props: CfgProps<TextFieldProps> = {}) {
    super({ autocomplete: 'off', ...props, name: key, value: currentConfig().get(key, props.value) });
  }
}

/** A password field for a config key. The stored value never reaches the browser; leaving the field empty keeps it. */
export class TextCfgPassword extends TextFieldPassword {
  constructor(key: string, props: CfgProps<TextFieldProps> = {}) {
    const isSet = Boolean(currentConfig().get(key));
    super({ autocomplete: 'new-password', ...props, name: key });
    if (isSet) this.placeholder = () => _('Set. Type to replace it.');
    this.rule.secret = isSet || undefined;
  }
}

/** A text area for a long config value. A value cannot hold a line break, so `cfgApplyPost` refuses one. */
export class TextAreaCfg extends TextArea {
  constructor(key: string, props: CfgProps<TextAreaProps> = {}) {
    super({ ...props, name: key, value: currentConfig().get(key, props.value) });
  }
}
