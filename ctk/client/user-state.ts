// A morph reuses elements by id, and ids shift when records come and go. What the user typed follows its record.
import { type Control, controlsIn, currentState, edited, isCheckable, renderedState, setState } from './controls.ts';
import { all } from './dom.ts';
import { errorsShownIn, showErrors } from './form-errors.ts';

const recordOf = (form: HTMLFormElement): string => form.getAttribute('data-ctk-record') ?? '';

/** The forms in `root`, and the one around it. */
function formsOf(root: HTMLElement): HTMLFormElement[] {
  return [root.closest('form') ?? [], all<HTMLFormElement>(root, 'form')].flat();
}

/** Names for things, made unique by their order among those that would share one. */
function nameEach<T>(things: readonly T[], describe: (thing: T) => unknown[]): Map<T, string> {
  const counts = new Map<string, number>();
  return new Map(
    things.map((thing) => {
      const name = JSON.stringify(describe(thing));
      counts.set(name, (counts.get(name) ?? 0) + 1);
      return [thing, name + counts.get(name)];
    }),
  );
}

/** Forms that post to one address are told apart by their hidden fields. */
function identify(root: HTMLElement, sharedRecords: ReadonlySet<string>) {
  const forms = nameEach(formsOf(root), (form) => {
    const hidden = sharedRecords.has(recordOf(form)) ? all<Control>(form, '[type=hidden]:not([name^=_ctk_])') : [];
    return [recordOf(form), hidden.map(({ value }) => value)];
  });
  const controls = nameEach(controlsIn(root), (control) => {
    const owner = control.form && forms.get(control.form);
    return [owner, control.name, isCheckable(control) && control.value];
  });
  return { forms, controls };
}

function recordsOfSeveralForms(root: ParentNode): string[] {
  const records = all<HTMLFormElement>(root, 'form').map(recordOf).sort();
  return records.filter((record, index) => record === records[index + 1]);
}

/** A list may no longer offer what was chosen, and a script cannot choose a file. */
function canHold(control: Control, state: string): boolean {
  if (control instanceof HTMLSelectElement) return [...control.options].some(({ value }) => value === state);
  return control.type !== 'file' || control.value === state;
}

/** Notes what the user has done in `root`, and returns a function that puts it back once `incoming` is in. */
export function keepUserState(root: HTMLElement, incoming: readonly ParentNode[]): () => void {
  const sharedRecords = new Set([root, ...incoming].flatMap(recordsOfSeveralForms));
  const before = identify(root, sharedRecords);
  const errors = new Map([...before.forms].map(([form, name]) => [name, errorsShownIn(form)]));
  const states = new Map(
    [...before.controls].map(([control, name]) => {
      return [name, { now: currentState(control), rendered: renderedState(control), isEdited: edited.has(control) }];
    }),
  );
  const focused = document.activeElement;
  const focusedName = before.controls.get(focused as Control);
  const { selectionStart = null, selectionEnd = null } = focused as Partial<HTMLInputElement>;

  return () => {
    const after = identify(root, sharedRecords);
    let toFocus = focused;
    for (const [control, name] of after.controls) {
      const old = states.get(name);
      const keepsState = old && (old.isEdited || old.rendered === renderedState(control));
      setState(control, keepsState && canHold(control, old.now) ? old.now : renderedState(control));
      if (old?.isEdited) edited.add(control);
      else edited.delete(control);
      if (name === focusedName) toFocus = control;
    }
    for (const [form, name] of after.forms) {
      if (before.forms.get(form) !== name) showErrors(form, ...(errors.get(name) ?? []));
    }
    if (toFocus instanceof HTMLElement && toFocus !== document.activeElement) {
      toFocus.focus({ preventScroll: true });
      if (selectionStart !== null) (toFocus as HTMLInputElement).setSelectionRange(selectionStart, selectionEnd);
    }
  };
}
