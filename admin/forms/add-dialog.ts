import { Button, type Content, Dialog, type Props, Submitter } from '../../ctk/index.ts';

interface AddDialogOptions {
  id: string;
  title: string;
  url: string;
  fields: Content;
  isPrimary?: boolean;
  /** More props for the button. */
  button?: Props;
}

/** A button, and the dialog that it opens to create something. */
export function addDialog({ id, title, url, fields, isPrimary, button: props }: AddDialogOptions): Content {
  const dialog = new Dialog({ title }, { id }).addButton('Cancel', 'close').addButton('Add', 'submit');
  const form = new Submitter(url, { id: `${id}--form`, auto: false }).add(fields);
  dialog.add(form.bind('submit_success', dialog.jsToClose(), form.jsToReset()));
  const button = new Button(title, {
    ...props,
    id: `${id}--open`,
    icon: 'plus',
    variant: isPrimary ? 'primary' : 'default',
  });
  return [button.bind('click', dialog.jsToShow()), dialog];
}
