// What a DataTable's buttons do, for one row or for the selected ones.
import { currentScope } from '../../app/scope.ts';
import { type Action, CSRF_FIELD } from '../../protocol.ts';
import { Button, type ButtonVariant, Link } from '../button.ts';
import { type Content, type Html, html } from '../html.ts';
import { decoration } from '../image.ts';
import { SubmitterButton } from '../submitter.ts';

interface Look {
  label: string;
  /** The name of a Lucide icon. */
  icon?: string;
  variant?: ButtonVariant;
  /** A question that the user must answer first. */
  confirm?: string;
}

/** Posts the selected rows' keys as repeated `key` fields. Example: `{ label: 'Archive', post: '/archive' }` */
export interface BulkAction extends Look {
  post: string;
}

/** Follows a link, posts the row's `key`, or runs actions. Example: `{ label: 'Edit', href: '/users/7' }` */
export type RowAction = Look & { iconOnly?: boolean } & (
    | { href: string; post?: undefined; action?: undefined }
    | { post: string; href?: undefined; action?: undefined }
    | { action: Action | readonly Action[]; href?: undefined; post?: undefined }
  );

/** Its fields and buttons name it from outside, which leaves the cells free to hold forms of their own. */
export function postingForm(id: string, content?: Content): Html {
  const token = currentScope()?.context.session.csrfToken;
  return html`<form id="${id}" class="ctk-data-bar" method="post" data-ctk-record="${id}"><input type="hidden" name="${CSRF_FIELD}" value="${token}">${content}</form>`;
}

export function bulkButton({ label, post, icon, variant = 'default', confirm }: BulkAction): Content {
  const props = { icon, variant, formaction: post, 'data-ctk-confirm': confirm };
  return new SubmitterButton(label, props);
}

export interface RowPlace {
  /** The form that row actions post through. */
  form: string;
  rowId: string;
  key: string;
}

export function rowButton(given: RowAction, index: number, { form, rowId, key }: RowPlace): Content {
  const { label, icon, iconOnly, variant = 'quiet', confirm } = given;
  // With an id made from the key, a refresh can never turn one row's button into another's.
  const shared = { id: `${rowId}.${index}`, variant, 'aria-describedby': `${rowId}.name`, 'data-ctk-confirm': confirm };
  if (given.href !== undefined) {
    const named = iconOnly ? { class: 'ctk-icon-only', title: label, 'aria-label': label } : {};
    return new Link(given.href, [icon && decoration(icon), !iconOnly && label], { ...shared, ...named });
  }
  const props = { ...shared, icon, iconOnly };
  if (given.post === undefined) return new Button(label, props).bind('click', ...[given.action].flat());
  const posting = { ...props, form, formaction: given.post, name: 'key', value: key };
  return new SubmitterButton(label, posting);
}
