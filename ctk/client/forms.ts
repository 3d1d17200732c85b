import { CONTROLS, type Control, controlsIn, currentState, edited, isTextual, setState } from './controls.ts';
import { all, closest } from './dom.ts';
import { focusFirstError, showErrors } from './form-errors.ts';
import { showFailure } from './status.ts';
import { _ } from './translate.ts';
import { type Answer, conclude, post } from './transport.ts';

export const FORMS = 'form[data-ctk-form]';

/** The body that each form sent last, while it is under way. */
const inFlight = new WeakMap<HTMLFormElement, string>();

/** What each form's fields are still busy with. Each resolves to whether it went well. */
const awaited = new WeakMap<HTMLFormElement, Set<Promise<boolean>>>();

/** A submit waits for `work`, and is dropped if that fails. */
export function holdForm(form: HTMLFormElement, work: Promise<boolean>): void {
  const works = awaited.get(form) ?? new Set();
  awaited.set(form, works.add(work));
  void work.finally(() => works.delete(work));
}

/** The Druid that sends this form, or works this button. A dialog within a step looks after its own. */
export function druidOf(target: EventTarget | null): HTMLElement | undefined {
  const owner = closest(target, '.ctk-druid, dialog');
  return owner?.matches('.ctk-druid') ? owner : undefined;
}

export function bodyOf(form: HTMLFormElement): URLSearchParams {
  const body = new URLSearchParams(new FormData(form) as never);
  for (const box of all<HTMLInputElement>(form, '[type=checkbox][name]:enabled')) {
    if (!body.has(box.name)) body.set(box.name, '0');
  }
  return body;
}

function missingFields(form: HTMLFormElement): Control[] {
  return all<Control>(form, '[required]:enabled').filter((each) => each.validity.valueMissing || !each.value.trim());
}

/** Whether every required field is filled. An automatic submit waits quietly for them; others point them out. */
export function checkRequired(form: HTMLFormElement, isAutomatic = false): boolean {
  const missing = missingFields(form);
  if (missing.length > 0) {
    // Emptying a field that had a value is a change that did not take, which the user must be told.
    const told = isAutomatic ? missing.filter((control) => edited.has(control)) : missing;
    if (told.length > 0)
      showErrors(form, Object.fromEntries(told.map(({ name }) => [name, _('A value is required.')])));
    if (!isAutomatic) focusFirstError(form);
  }
  return missing.length === 0;
}

/** Resolves to the answer, or to nothing if the form was not sent. `onAccepted` runs before a redirection does. */
export async function submit(
  form: HTMLFormElement,
  isAutomatic = false,
  givenBody?: URLSearchParams,
  onAccepted?: () => void,
): Promise<Answer | undefined> {
  const works = awaited.get(form);
  if (works?.size && (await Promise.all(works)).includes(false)) return;
  const body = givenBody ?? bodyOf(form);
  if (!checkRequired(form, isAutomatic)) return;
  // Enter or a click on the button also ends a field's edit, which would otherwise send the same thing twice.
  if (inFlight.get(form) === String(body)) return;
  if (isAutomatic && !controlsIn(form).some((control) => edited.has(control))) return;

  const sent = new Map(controlsIn(form).map((control) => [control, currentState(control)]));
  inFlight.set(form, String(body));
  form.setAttribute('aria-busy', 'true');
  const answer = await post(form.getAttribute('action') ?? '', body);
  if (inFlight.get(form) === String(body)) {
    inFlight.delete(form);
    form.removeAttribute('aria-busy');
  }
  applyAnswer(form, answer, sent);
  if (!isAutomatic) focusFirstError(form);
  if (answer.ret === 'ok') onAccepted?.();
  conclude(form, answer);
  return answer;
}

function applyAnswer(form: HTMLFormElement, answer: Answer, sent: ReadonlyMap<Control, string>): void {
  const updates = new Map(Object.entries(answer.updates ?? {}));
  for (const [control, state] of sent) {
    // What was typed in the meantime is newer than the answer.
    if (currentState(control) !== state) continue;
    const update = updates.get(control.name);
    if (update !== undefined)
      setState(control, control.type === 'radio' ? String(+(control.value === update)) : update);
    if (answer.ret === 'ok') edited.delete(control);
  }
  if (answer.ret === 'ok') {
    showErrors(form);
    return;
  }
  const message = answer.message ?? (Object.keys(answer.errors ?? {}).length ? undefined : _('The form was refused.'));
  // A banner cannot be reached from inside a modal dialog.
  const isAboutForm = answer.status === 422 || answer.ret === 'conflict' || form.closest('dialog');
  showErrors(form, answer.errors, isAboutForm ? message : undefined);
  if (!isAboutForm && message) showFailure(message);
}

export function reset(form: HTMLFormElement): void {
  HTMLFormElement.prototype.reset.call(form);
  for (const control of controlsIn(form)) edited.delete(control);
  showErrors(form);
  updateConditionalFields();
}

export function updateConditionalFields(): void {
  for (const part of all<HTMLFieldSetElement>(document, '[data-ctk-when]')) {
    const { field, values } = JSON.parse(part.dataset.ctkWhen ?? '') as { field: string; values: string[] };
    const isMet =
      part.form &&
      bodyOf(part.form)
        .getAll(field)
        .some((value) => values.includes(value));
    part.hidden = part.disabled = !isMet;
  }
}

// A press that ends an edit is let run to its click first, so that the answer cannot move the page under the pointer.
const waitingForClick = new Set<HTMLFormElement>();
let isPressed = false;

function press(): void {
  isPressed = true;
}

function release(): void {
  isPressed = false;
  for (const form of waitingForClick) void submit(form, true);
  waitingForClick.clear();
}

addEventListener('pointerdown', press, true);
for (const name of ['click', 'pointercancel', 'keydown']) addEventListener(name, release, true);
addEventListener('pointerup', () => setTimeout(release), true);

document.addEventListener('change', ({ target }) => {
  const [form, control] = [closest<HTMLFormElement>(target, FORMS), closest<Control>(target, CONTROLS)];
  if (!form || !control) return;
  updateConditionalFields();
  if (form.getAttribute('data-ctk-form') !== 'auto' || control.hasAttribute('data-ctk-noauto')) return;
  // The last step of a Druid would commit as soon as a field was left.
  if (druidOf(form)) return;
  if (isPressed && isTextual(control)) waitingForClick.add(form);
  else void submit(form, true);
});

// Browsers submit on Enter only if the form has a button or a single field.
document.addEventListener('keydown', (event) => {
  const form = closest<HTMLFormElement>(event.target, FORMS);
  if (!form || event.key !== 'Enter' || event.isComposing || !(event.target instanceof HTMLInputElement)) return;
  // There, Enter opens the chooser or starts the search.
  if (event.target.matches('[type=file], [data-ctk-picker]')) return;
  const druid = druidOf(form);
  if (druid && event.defaultPrevented) return;
  event.preventDefault();
  const forward = druid && all(druid, '.ctk-primary[data-ctk-move]').find((button) => druidOf(button) === druid);
  if (!forward) void submit(form);
  // A key that is held would run through every step.
  else if (!event.repeat) forward.click();
});

document.addEventListener('submit', (event) => {
  const form = closest<HTMLFormElement>(event.target, FORMS);
  if (!form) return;
  event.preventDefault();
  void submit(form);
});
