// What controls hold, and what a form posts. The markup stays as it was rendered, as a browser's attributes do.
import { all, attribute, byId, type Element, isDisabled, parse, rootOf, squeeze } from './dom.ts';

const BUTTON_TYPES = '[type=submit], [type=button], [type=reset], [type=image]';
export const CONTROLS = `input:not([type=hidden], ${BUTTON_TYPES}), select, textarea`;

/** The values that a control would post: none for an unticked box, several for a multiple choice. */
export type State = readonly string[];

const states = new WeakMap<Element, State>();

/** Controls that hold something that the server has not accepted yet. */
export const edited = new WeakSet<Element>();

export const nameOf = (control: Element): string => attribute(control, 'name');
export const isRadio = (control: Element): boolean => control.matches('[type=radio]');
export const isCheckable = (control: Element): boolean => control.matches('[type=checkbox], [type=radio]');
export const isSame = (one: State, other: State): boolean => JSON.stringify(one) === JSON.stringify(other);

/** What an option, a checkbox or a radio button posts when it is chosen. */
export function choiceValue(choice: Element): string {
  return choice.getAttribute('value') ?? (choice.localName === 'option' ? squeeze(choice.textContent) : 'on');
}

export function isBarred(choice: Element): boolean {
  return choice.localName === 'option'
    ? choice.closest('option[disabled], optgroup[disabled]') !== null
    : isDisabled(choice);
}

export function formOf(control: Element): Element | undefined {
  return byId(control, attribute(control, 'form')) ?? control.closest('form') ?? undefined;
}

export function controlsOf(form: Element, selector = CONTROLS): Element[] {
  return all(rootOf(form), selector).filter((control) => formOf(control) === form);
}

export function radiosLike(radio: Element): Element[] {
  const form = formOf(radio);
  return all(rootOf(radio), '[type=radio]').filter((each) => nameOf(each) === nameOf(radio) && formOf(each) === form);
}

/** The text as a browser would keep it in this kind of control. */
function sanitize(control: Element, text: string): string {
  if (control.localName === 'textarea') return text.replace(/\r\n?/g, '\n');
  if (control.matches('[type=hidden]')) return text;
  if (control.matches('[type=number]')) return /^-?(\d+|\d*\.\d+)(e[-+]?\d+)?$/i.test(text) ? text : '';
  const line = text.replace(/[\r\n]/g, '');
  return control.matches('[type=email], [type=url]') ? line.trim() : line;
}

export function renderedState(control: Element): State {
  if (isCheckable(control)) return control.hasAttribute('checked') ? [choiceValue(control)] : [];
  if (control.localName === 'input') return [sanitize(control, attribute(control, 'value'))];
  if (control.localName === 'textarea') {
    // linkedom leaves a text area's character references and its first line break as they were sent.
    return [parse(control.textContent.replace(/^\n/, '').replaceAll('<', '&lt;')).textContent];
  }
  const options = all(control, 'option');
  const selected = options.filter((option) => option.hasAttribute('selected'));
  if (control.hasAttribute('multiple')) return selected.map(choiceValue);
  return [selected.at(-1) ?? options.find((option) => !isBarred(option)) ?? []].flat().map(choiceValue);
}

export function stateOf(control: Element): State {
  return states.get(control) ?? renderedState(control);
}

export function setState(control: Element, state: State): void {
  if (isRadio(control) && state.length > 0) for (const radio of radiosLike(control)) states.set(radio, []);
  if (control.localName === 'select') {
    const values = new Set(all(control, 'option').map(choiceValue));
    states.set(
      control,
      [...values].filter((value) => state.includes(value)),
    );
  } else {
    states.set(control, isCheckable(control) ? state : [sanitize(control, state[0] ?? '')]);
  }
}

/** Writes a value from a reply's `updates`. */
export function update(control: Element, value: string): void {
  if (!isCheckable(control)) setState(control, [value]);
  else setState(control, value === (isRadio(control) ? choiceValue(control) : '1') ? [choiceValue(control)] : []);
}

/** What the browser itself would post, with the name and value of the button that was pressed. */
export function entriesOf(form: Element, button?: Element): URLSearchParams {
  const body = new URLSearchParams();
  for (const control of controlsOf(form, 'input[name]:not([type=file]), select[name], textarea[name], button[name]')) {
    const isButton = control.matches(`button, ${BUTTON_TYPES}`);
    if (isDisabled(control) || (isButton && control !== button)) continue;
    const barred = all(control, 'option').filter(isBarred).map(choiceValue);
    for (const value of isButton ? [attribute(control, 'value')] : stateOf(control)) {
      if (!barred.includes(value)) body.append(nameOf(control), value);
    }
  }
  return body;
}

/** What the script would post: an unticked checkbox is `0`. */
export function bodyOf(form: Element): URLSearchParams {
  const body = entriesOf(form);
  for (const box of all(form, '[type=checkbox][name]')) {
    if (!isDisabled(box) && !body.has(nameOf(box))) body.set(nameOf(box), '0');
  }
  return body;
}

export function missingFields(form: Element): Element[] {
  return all(form, '[required]').filter((control) => {
    const held = isRadio(control) ? radiosLike(control).flatMap(stateOf) : stateOf(control);
    return !isDisabled(control) && !held[0]?.trim();
  });
}

export function updateConditionalFields(root: Element): void {
  for (const part of all(root, '[data-ctk-when]')) {
    const { field, values } = JSON.parse(attribute(part, 'data-ctk-when')) as { field: string; values: string[] };
    const form = formOf(part);
    const isMet = (form ? bodyOf(form).getAll(field) : []).some((value) => values.includes(value));
    part.toggleAttribute('hidden', !isMet);
    part.toggleAttribute('disabled', !isMet);
  }
}
