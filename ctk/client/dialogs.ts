import { all, fire } from './dom.ts';

const seen = new WeakSet<HTMLDialogElement>();

export function openDialog(dialog: HTMLDialogElement): void {
  if (dialog.open) return;
  dialog.showModal();
  fire(dialog, 'dialogopen');
}

export function setUpDialogs(): void {
  for (const dialog of all<HTMLDialogElement>(document, '.ctk-dialog')) {
    if (seen.has(dialog)) continue;
    seen.add(dialog);
    dialog.addEventListener('close', () => fire(dialog, 'dialogclose'));
    if (dialog.hasAttribute('data-ctk-auto-open')) openDialog(dialog);
  }
}
