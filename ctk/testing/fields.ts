// Controls as a user knows them: by their labels.
import { CONTROLS, choiceValue, isBarred, isCheckable, isRadio, radiosLike, type State, stateOf } from './controls.ts';
import { all, attribute, type Element, namesOf, quoted, rootOf, squeeze, textOf } from './dom.ts';

/** Text for a text field, true or false for a checkbox, and a choice's text or value (or a list of them) for the rest. */
export type FieldValue = string | number | boolean | readonly string[];

export interface Field {
  names: string[];
  /** The control; in a group of radio buttons, one that can be chosen. */
  element: Element;
  isGroup: boolean;
}

function labelsOf(control: Element): { beside: string[]; around: string[] } {
  const texts = (labels: Element[]): string[] => labels.map((label) => squeeze(textOf(label))).filter(Boolean);
  const beside = all(rootOf(control), 'label[for]').filter((label) => attribute(label, 'for') === control.id);
  return { beside: [...texts(beside), ...namesOf(control)], around: texts([control.closest('label') ?? []].flat()) };
}

function choiceText(choice: Element): string {
  if (choice.localName === 'option') return squeeze(choice.textContent);
  const { beside, around } = labelsOf(choice);
  return around[0] ?? beside[0] ?? choiceValue(choice);
}

/** Radio buttons are there twice: as a group under its label, and each under its own. */
export function fieldsIn(root: Element): Field[] {
  const fields = all(root, CONTROLS).flatMap((element) => {
    const { beside, around } = labelsOf(element);
    if (!isRadio(element)) return { names: [...beside, ...around], element, isGroup: false };
    const single = { names: [choiceText(element)], element, isGroup: false };
    const radios = radiosLike(element);
    if (element !== (radios.find((radio) => !isBarred(radio)) ?? radios[0])) return single;
    const group = element.closest('[role=radiogroup], fieldset');
    // In a PropsTable, the row's title points at the first button.
    const title = around.length > 0 ? labelsOf(radios[0] ?? element).beside : [];
    return [{ names: [...title, ...(group ? namesOf(group) : [])], element, isGroup: true }, single];
  });
  return fields.filter(({ names }) => names.length > 0);
}

function choicesOf({ element, isGroup }: Field): Element[] | undefined {
  if (isGroup) return radiosLike(element);
  return element.localName === 'select' ? all(element, 'option') : undefined;
}

export function readField(field: Field): FieldValue {
  const { element } = field;
  const choices = choicesOf(field);
  if (!choices) return isCheckable(element) ? stateOf(element).length > 0 : (stateOf(element)[0] ?? '');
  const chosen = choices.filter((choice) => stateOf(field.isGroup ? choice : element).includes(choiceValue(choice)));
  const texts = chosen.map(choiceText);
  return element.hasAttribute('multiple') ? texts : (texts[0] ?? '');
}

/** The control to change and its new state. Throws if a user could not enter the value. */
export function planEntry(field: Field, label: string, value: FieldValue): [control: Element, state: State] {
  const { element } = field;
  const refuse = (reason: string): never => {
    throw new Error(`The field ${quoted([label])} ${reason}.`);
  };
  if (element.matches('[type=file]')) refuse('takes a file, which needs a browser');
  if (Array.isArray(value) && !element.matches('select[multiple]')) refuse('takes one value, not a list');

  const choices = choicesOf(field);
  if (choices) {
    const chosen = [value].flat().map((wanted) => {
      const choice =
        choices.find((each) => choiceText(each) === String(wanted)) ??
        choices.find((each) => choiceValue(each) === String(wanted));
      if (choice && !isBarred(choice)) return choice;
      const open = choices.filter((each) => !isBarred(each)).map(choiceText);
      return refuse(`does not offer ${JSON.stringify(wanted)}. Its choices: ${quoted(open)}`);
    });
    return [(field.isGroup && chosen[0]) || element, chosen.map(choiceValue)];
  }
  if (isRadio(element) && value !== true) refuse('is a radio button, and takes only true');
  if (isCheckable(element)) {
    if (typeof value !== 'boolean') refuse('is a checkbox, and takes true or false');
    return [element, value ? [choiceValue(element)] : []];
  }
  const text = String(value);
  const limit = Number(attribute(element, 'maxlength') || Infinity);
  if (typeof value === 'boolean') refuse('takes text, not true or false');
  if (text.length > limit) refuse(`takes at most ${limit} characters`);
  if (element.matches('[type=number]') && !Number.isFinite(Number(text))) refuse('takes only numbers');
  return [element, [text]];
}
