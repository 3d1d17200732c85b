// Has the browser ask before a page is left with edits that the server has not accepted.
import { type Control, controlsIn, currentState, edited, renderedState } from '../controls.ts';

/** What the server last accepted. It holds until a refresh renders the control with something else. */
const accepted = new WeakMap<Control, { state: string; rendered: string }>();

export function isGuarded(element: Element): boolean {
  // Closing a dialog is how the user gives up what is in it.
  return !element.matches(':disabled') && !element.closest('dialog:not([open]), [data-ctk-unguarded]');
}

export function isUnsaved(control: Control): boolean {
  if (!edited.has(control) || !isGuarded(control) || !control.form?.hasAttribute('data-ctk-form')) return false;
  const [last, rendered] = [accepted.get(control), renderedState(control)];
  const saved = last?.rendered === rendered ? last.state : rendered;
  return control.type === 'select-multiple' || currentState(control) !== saved;
}

document.addEventListener('submit_success', ({ target }) => {
  if (!(target instanceof HTMLFormElement)) return;
  for (const control of controlsIn(target)) {
    // One that was edited again while the answer was on its way differs from whatever was saved.
    const state = edited.has(control) ? '\0' : currentState(control);
    accepted.set(control, { state, rendered: renderedState(control) });
  }
});

addEventListener('beforeunload', (event) => {
  if (controlsIn(document).some(isUnsaved)) event.preventDefault();
});
