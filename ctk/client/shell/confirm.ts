import { all, closest, create } from '../dom.ts';
import { _ } from '../translate.ts';
import { toast } from './toasts.ts';

interface Question {
  question: string;
  agree?: string;
  danger?: boolean;
}

let isAsking = false;

/** Resolves to whether the user agreed. Escape declines, and so does asking while another question is open. */
export function confirm({ question, agree = _('Confirm'), danger }: Question): Promise<boolean> {
  if (isAsking) return Promise.resolve(false);
  isAsking = true;
  return new Promise((resolve) => {
    const settle = (isAgreed: boolean): void => {
      dialog.onclose = null;
      dialog.close();
      dialog.remove();
      isAsking = false;
      resolve(isAgreed);
    };
    const button = (caption: string, variant: string, isAgreed: boolean): HTMLElement =>
      create('button', { className: `ctk-button ctk-${variant}`, onclick: () => settle(isAgreed) }, caption);
    // The first button takes the focus, so a second press of Enter is harmless.
    const buttons = [button(_('Cancel'), 'default', false), button(agree, danger ? 'danger' : 'primary', true)];
    const dialog: HTMLDialogElement = create(
      'dialog',
      { className: 'ctk-dialog', role: 'alertdialog', ariaLabel: question, onclose: () => settle(false) },
      create('h2', {}, question),
      create('div', { className: 'ctk-dialog-buttons' }, ...buttons),
    );
    document.body.appendChild(dialog).showModal();
  });
}

/** What a click on the element would do, and to which record. */
function purposeOf(element: HTMLElement): string {
  const form = element.closest('form');
  const hidden = form ? all<HTMLInputElement>(form, '[type=hidden]:not([name^=_ctk_])') : [];
  return JSON.stringify([
    element.isConnected,
    ['data-ctk-confirm', 'data-ctk-on', 'href', 'value'].map((name) => element.getAttribute(name)),
    form?.getAttribute('action'),
    hidden.map(({ value }) => value),
  ]);
}

let agreed: HTMLElement | undefined;

// Capturing on the window comes before the element's bindings, and before its form or link.
addEventListener(
  'click',
  async (event) => {
    const element = closest(event.target, '[data-ctk-confirm]');
    const question = element?.dataset.ctkConfirm;
    if (!question || element === agreed) return;
    event.preventDefault();
    event.stopPropagation();
    const purpose = purposeOf(element);
    if (!(await confirm({ question, danger: element.matches('.ctk-danger') }))) return;
    // A refresh behind the dialog may have given the element to another record.
    if (purposeOf(element) !== purpose) {
      toast({ message: _('The page has changed. Try again.'), kind: 'warning' });
      return;
    }
    agreed = element;
    element.click();
    agreed = undefined;
  },
  true,
);

// Enter in a field stands for the form's first button. This hears it after the field's widget, and before the form.
document.documentElement.addEventListener('keydown', (event) => {
  const { key, target, isComposing, defaultPrevented } = event;
  if (key !== 'Enter' || isComposing || defaultPrevented || !(target instanceof HTMLInputElement)) return;
  const button = target.form?.querySelector<HTMLElement>('[type=submit]');
  if (!button?.dataset.ctkConfirm) return;
  event.preventDefault();
  event.stopPropagation();
  button.click();
});
