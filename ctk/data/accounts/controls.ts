// The pieces of the accounts' forms. They are not generated, since password managers need each field's purpose.
import { z } from 'zod';
import { request } from '../../app/context.ts';
import { ValidationError } from '../../app/validation.ts';
import { _ } from '../../i18n/translate.ts';
import { Link } from '../../widgets/button.ts';
import { type Content, html } from '../../widgets/html.ts';
import { PropsTable } from '../../widgets/props-table.ts';
import { formOf } from '../../widgets/schema/check.ts';
import { SchemaFields } from '../../widgets/schema/fields.ts';
import { textsOfData } from '../../widgets/schema/values.ts';
import { Submitter, SubmitterButton } from '../../widgets/submitter.ts';
import { TextField, type TextFieldProps } from '../../widgets/text.ts';
import { AccountBox } from './frame.ts';
import { MAX_PASSWORD_LENGTH } from './passwords.ts';

export const typedPassword = z.string().min(1).max(MAX_PASSWORD_LENGTH);

export function form(url: string, caption: string, ...fields: Content[]): Submitter {
  const button = new AccountBox({ class: 'ctk-account-submit' }, new SubmitterButton(caption));
  return new Submitter(url, { auto: false }).add(...fields, button);
}

export function row(label: string, props: TextFieldProps): PropsTable {
  return new PropsTable().add(label, new TextField({ required: true, spellcheck: 'false', ...props }));
}

export function emailRow(label = _('E-mail')): PropsTable {
  return row(label, { name: 'email', type: 'email', autocomplete: 'email' });
}

export function passwordRow(label: string): PropsTable {
  return row(label, { name: 'password', type: 'password', autocomplete: 'current-password' });
}

/** Tells the user, and a password manager, whose password is about to be set. */
export function accountRow(email: string): PropsTable {
  return row(_('E-mail'), {
    name: '$account',
    value: email,
    readonly: true,
    required: false,
    autocomplete: 'username',
  });
}

// The `$` keeps these names apart from any column's.
export function newPasswordRows(label: string): Content {
  const props = { type: 'password', autocomplete: 'new-password' } as const;
  return [row(label, { ...props, name: '$new' }), row(_('Repeat the password'), { ...props, name: '$repeated' })];
}

export function newPasswordShape(rule: z.ZodType<string>) {
  return { $new: rule, $repeated: z.string() };
}

export function chosenPassword({ $new, $repeated }: { $new: string; $repeated: string }): string {
  if ($new !== $repeated) throw new ValidationError({ $repeated: _('The two passwords differ.') });
  return $new;
}

export function schemaRows(schema: z.ZodType, values?: object): Content {
  const group = formOf(schema);
  return new SchemaFields(textsOfData(group, '', values)).members('', group);
}

export function links(...entries: (false | [url: string, text: string])[]): Content {
  const shown = entries.filter((entry) => entry !== false).map(([url, text]) => new Link(url, text));
  return shown.length > 0 && new AccountBox({ class: 'ctk-account-links' }, shown);
}

export function paragraph(text: string): Content {
  return html`<p>${text}</p>`;
}

/** The token of the link that opened the page. Its form posts to the same address. */
export function linkToken(): string {
  return request.query.get('token') ?? '';
}
