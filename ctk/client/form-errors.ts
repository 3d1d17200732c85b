import { controlsIn } from './controls.ts';
import { all } from './dom.ts';

type Shown = [errors?: Record<string, string>, message?: string];

const shown = new WeakMap<HTMLFormElement, Shown>();

export function errorsShownIn(form: HTMLFormElement): Shown {
  return shown.get(form) ?? [];
}

/** Shows each error under its field, and any other at the top of the form. Clears the ones from before. */
export function showErrors(form: HTMLFormElement, errors: Record<string, string> = {}, message?: string): void {
  shown.set(form, [errors, message]);
  const unplaced = new Map(Object.entries(errors));
  for (const control of controlsIn(form))
    control.ariaInvalid = unplaced.has(control.dataset.ctkName ?? control.name) ? 'true' : null;
  // From the last, so that radio buttons with one name have their error below them all.
  for (const slot of all(form, '[data-ctk-error]').reverse()) {
    const name = slot.dataset.ctkError ?? '';
    const isShown = !slot.closest('fieldset:disabled');
    slot.textContent = (isShown && unplaced.get(name)) || '';
    // An error must not stay folded away.
    for (const fold of slot.textContent ? all<HTMLDetailsElement>(form, 'details') : [])
      fold.open ||= fold.contains(slot);
    if (isShown) unplaced.delete(name);
  }
  const others = [...unplaced].map(([name, error]) => (name ? `${name}: ${error}` : error));
  const general = form.querySelector('.ctk-form-error');
  if (general) general.textContent = [message, ...others].filter(Boolean).join(' ');
}

export function focusFirstError(form: HTMLFormElement): void {
  form.querySelector<HTMLElement>('[aria-invalid=true]:enabled')?.focus();
}
