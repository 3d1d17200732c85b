import { all } from './dom.ts';

export type Control = HTMLInputElement | HTMLSelectElement | HTMLTextAreaElement;

export const CONTROLS = 'input:not([type=hidden]), select, textarea';

/** Controls that hold something that the server has not accepted yet. */
export const edited = new WeakSet<EventTarget>();

document.addEventListener('input', ({ target }) => target && edited.add(target), true);

export function controlsIn(root: ParentNode): Control[] {
  return all<Control>(root, CONTROLS);
}

export function isCheckable(control: Control): control is HTMLInputElement {
  return control.type === 'checkbox' || control.type === 'radio';
}

export function isTextual(control: Control): control is HTMLInputElement | HTMLTextAreaElement {
  return !isCheckable(control) && !(control instanceof HTMLSelectElement);
}

export function currentState(control: Control): string {
  return isCheckable(control) ? String(Number(control.checked)) : control.value;
}

/** The state that the server rendered. */
export function renderedState(control: Control): string {
  if (isTextual(control)) return control.defaultValue;
  if (isCheckable(control)) return String(Number(control.defaultChecked));
  const options = [...(control as HTMLSelectElement).options];
  return (options.find((option) => option.defaultSelected) ?? options[0])?.value ?? '';
}

/** Leaves the caret where it is. */
export function setState(control: Control, state: string): void {
  // Only the user can choose a file.
  if (currentState(control) === state || control.type === 'file') return;
  if (isCheckable(control)) {
    control.checked = state === '1';
    return;
  }
  const { selectionStart = null, selectionEnd = null } = control as Partial<HTMLInputElement>;
  control.value = state;
  if (selectionStart !== null) (control as HTMLTextAreaElement).setSelectionRange(selectionStart, selectionEnd);
}
