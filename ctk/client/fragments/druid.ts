// A Druid's run. Its answers live here and nowhere else, so they end with it and outlive the server.
import type { DruidMove } from '../../protocol.ts';
import { HOLDERS } from '../address.ts';
import { controlsIn, edited } from '../controls.ts';
import { all, closest, fire } from '../dom.ts';
import { focusFirstError, showErrors } from '../form-errors.ts';
import { bodyOf, checkRequired, druidOf, FORMS, submit } from '../forms.ts';
import { isGuarded, isUnsaved } from '../shell/unsaved.ts';
import { keepUserState } from '../user-state.ts';
import { load } from './loading.ts';

interface Step {
  url: string;
  /** The fields that the server accepted. */
  fields?: URLSearchParams;
}

interface Run {
  /** The steps that led to the one shown, which is the last. */
  trail: Step[];
  /** For each step that was left, what puts its typed text back. */
  typed: Map<string, () => void>;
  isBusy?: boolean;
  /** Whether leaving the page would lose answers, which a step's acceptance has not saved. */
  holdsAnswers?: boolean;
}

const MAX_STEPS = 100;

/** By the element that holds the steps. */
export const runs = new WeakMap<HTMLElement, Run>();

/** The forms that a Druid's button is sending. */
const internal = new WeakSet<EventTarget>();

/** A later field replaces an earlier one of the same name. */
function merge(bodies: (URLSearchParams | undefined)[]): URLSearchParams {
  const merged = new URLSearchParams();
  for (const body of bodies) {
    for (const [name] of body ?? []) merged.delete(name);
    for (const [name, value] of body ?? []) merged.append(name, value);
  }
  return merged;
}

const answersOf = (steps: Step[]): URLSearchParams => merge(steps.map(({ fields }) => fields));

function formsOf(holder: HTMLElement): HTMLFormElement[] {
  return all<HTMLFormElement>(holder, FORMS).filter((form) => druidOf(form) === holder.parentElement);
}

export async function showStep(holder: HTMLElement, url: string, takesFocus = true): Promise<boolean> {
  const run: Run = runs.get(holder) ?? { trail: [], typed: new Map() };
  runs.set(holder, run);
  const at = run.trail.findIndex((step) => step.url === url);
  // Going back drops the answers from there on, which another way forward may never ask for.
  const before = at < 0 ? run.trail : run.trail.slice(0, at);
  const left = run.trail.at(-1);
  if (left) run.typed.set(left.url, keepUserState(holder, []));
  run.holdsAnswers ||= controlsIn(holder).some(isUnsaved);

  const arrive = (): void => {
    run.trail = [...before, { url }];
    run.typed.get(url)?.();
    const skip = holder.querySelector<HTMLElement>('[data-ctk-skip]')?.dataset.ctkSkip;
    // A step that skips itself is passed in the direction that the user was going.
    const onward = skip && (at < 0 ? skip : (before.at(-1)?.url ?? skip));
    if (!onward) return;
    // A route that also answers the paths below it would skip for ever.
    if (before.length >= MAX_STEPS) console.warn(`CTK: stopped skipping steps at ${url}.`);
    else queueMicrotask(() => showStep(holder, onward, takesFocus));
  };
  return load(holder, url, { answers: answersOf(before), takesFocus, arrive });
}

/** Sends the forms in order, and stops at one that is refused. */
async function submitStep(holder: HTMLElement, run: Run, withEarlier: boolean): Promise<boolean> {
  const forms = formsOf(holder);
  // From the last, so that the first empty field ends up with the focus.
  if ([...forms].reverse().filter((form) => !checkRequired(form)).length) return false;
  const earlier = run.trail.slice(0, -1);
  const step = run.trail.at(-1);
  let fields = new URLSearchParams();
  for (const form of forms) {
    if (runs.get(holder) !== run) return false;
    const body = bodyOf(form);
    // Only the last form gets everything, so that there is one commit, made after the others have passed.
    const isCommit = withEarlier && form === forms.at(-1);
    internal.add(form);
    const answer = await submit(form, false, isCommit ? merge([answersOf(earlier), fields, body]) : body, () => {
      run.holdsAnswers = !isCommit && (run.holdsAnswers || controlsIn(form).some(isGuarded));
    });
    internal.delete(form);
    if (answer?.ret !== 'ok') {
      if (isCommit && runs.get(holder) === run) await showEarlierErrors(holder, earlier, answer?.errors);
      return false;
    }
    fields = merge([fields, new URLSearchParams([...body].filter(([name]) => !name.startsWith('_ctk_')))]);
  }
  if (step) step.fields = fields;
  return true;
}

/** If the commit refused an earlier answer, goes back to where it can be put right. */
async function showEarlierErrors(holder: HTMLElement, earlier: Step[], errors: Record<string, string> = {}) {
  const errorsIn = (fields?: URLSearchParams) => Object.entries(errors).filter(([name]) => fields?.has(name));
  const step = earlier.find(({ fields }) => errorsIn(fields).length);
  if (!step || !(await showStep(holder, step.url))) return;
  for (const form of formsOf(holder).reverse()) {
    showErrors(form, Object.fromEntries(errorsIn(bodyOf(form))));
    focusFirstError(form);
  }
}

async function move(source: EventTarget | null, { submit: scope, url, exit }: DruidMove): Promise<void> {
  const druid = druidOf(source);
  const holder = druid?.firstElementChild as HTMLElement | undefined;
  if (!druid || !holder) return;
  const run = runs.get(holder);
  if (scope) {
    if (!run || run.isBusy || holder.ariaBusy) return;
    run.isBusy = true;
    const isAccepted = await submitStep(holder, run, scope === 'all');
    run.isBusy = false;
    if (!isAccepted) return;
    if (scope === 'all') {
      run.holdsAnswers = false;
      fire(druid, 'druid_finished');
    }
    // The run was cancelled meanwhile, and another may have begun.
    if (runs.get(holder) !== run) return;
  }
  if (exit) {
    // What is bound to the event may leave the page before the run is discarded.
    if (run) run.holdsAnswers = false;
    for (const control of controlsIn(holder)) edited.delete(control);
    fire(holder, 'druid_exiting', { finished: Boolean(scope) });
  } else if (url && !run?.isBusy) await showStep(holder, url);
}

document.addEventListener('click', ({ target, detail: clicks }) => {
  const button = closest(target, '[data-ctk-move]');
  // The second click of a double click would land on the next step's button.
  if (button && clicks < 2) void move(button, JSON.parse(button.dataset.ctkMove ?? ''));
});

addEventListener('beforeunload', (event) => {
  if (all(document, HOLDERS).some((holder) => runs.get(holder)?.holdsAnswers && isGuarded(holder)))
    event.preventDefault();
});

document.addEventListener('druid_move', (event) => {
  // Lets a submit that fired this come to its end first.
  setTimeout(move, 0, event.target, (event as CustomEvent).detail);
});

document.addEventListener('submit_success', (event) => {
  const { target, detail } = event as CustomEvent;
  if (target && druidOf(target)) fire(target, internal.has(target) ? 'internal_submit' : 'external_submit', detail);
});
