// Submitting, as the script and the browser do it.
import { REQUIRED } from '../config/messages.ts';
import { conclude } from './actions.ts';
import type { Answer, BrowserTab } from './browser-tab.ts';
import {
  bodyOf,
  controlsOf,
  edited,
  entriesOf,
  isSame,
  missingFields,
  nameOf,
  renderedState,
  type State,
  setState,
  stateOf,
  update,
  updateConditionalFields,
} from './controls.ts';
import { all, attribute, type Element, isDisabled } from './dom.ts';
import { closeDialog } from './panes.ts';

export const FORMS = 'form[data-ctk-form]';

const inFlight = new WeakMap<Element, string>();
export const errorsShown = new WeakMap<Element, [errors?: Record<string, string>, message?: string]>();

/** An automatic submit waits quietly for the required fields; an explicit one points them out. */
export function submit(tab: BrowserTab, form: Element, isAutomatic = false): void {
  const missing = missingFields(form);
  if (missing.length > 0) {
    const told = isAutomatic ? missing.filter((control) => edited.has(control)) : missing;
    if (told.length > 0) showErrors(form, Object.fromEntries(told.map((control) => [nameOf(control), REQUIRED])));
    return;
  }
  const body = bodyOf(form);
  if (inFlight.get(form) === String(body)) return;
  const sent = new Map(controlsOf(form).map((control) => [control, stateOf(control)]));
  inFlight.set(form, String(body));
  tab.later(async () => {
    const answer = await tab.post(attribute(form, 'action'), body).finally(() => inFlight.delete(form));
    applyAnswer(tab, form, answer, sent);
    conclude(tab, form, answer.reply);
  });
}

function applyAnswer(tab: BrowserTab, form: Element, answer: Answer, sent: ReadonlyMap<Element, State>): void {
  const { reply, status } = answer;
  const updates = new Map(Object.entries(reply.updates ?? {}));
  for (const [control, state] of sent) {
    if (!isSame(stateOf(control), state)) continue;
    const value = updates.get(nameOf(control));
    if (value !== undefined) update(control, String(value));
    if (reply.ret === 'ok') edited.delete(control);
  }
  if (reply.ret === 'ok') {
    showErrors(form);
    return;
  }
  const message = reply.message ?? (Object.keys(reply.errors ?? {}).length ? undefined : 'The form was refused.');
  const isAboutForm = status === 422 || reply.ret === 'conflict' || form.closest('dialog');
  showErrors(form, reply.errors, isAboutForm ? message : undefined);
  if (!isAboutForm && message) tab.failure = message;
}

/** Shows each error under its field, and any other at the top of the form. */
export function showErrors(form: Element, errors: Record<string, string> = {}, message?: string): void {
  errorsShown.set(form, [errors, message]);
  const unplaced = new Map(Object.entries(errors));
  for (const slot of all(form, '[data-ctk-error]').reverse()) {
    const name = attribute(slot, 'data-ctk-error');
    slot.textContent = (!isDisabled(slot) && unplaced.get(name)) || '';
    if (!isDisabled(slot)) unplaced.delete(name);
  }
  const others = [...unplaced].map(([name, error]) => (name ? `${name}: ${error}` : error));
  const [general] = all(form, '.ctk-form-error');
  if (general) general.textContent = [message, ...others].filter(Boolean).join(' ');
}

export function reset(tab: BrowserTab, form: Element): void {
  for (const control of controlsOf(form)) {
    setState(control, renderedState(control));
    edited.delete(control);
  }
  showErrors(form);
  updateConditionalFields(tab.root);
}

/** A form that is not a Submitter is the browser's to send, and its answer is the next page. */
export function submitPlain(tab: BrowserTab, form: Element, button?: Element): void {
  const setting = (name: string): string => button?.getAttribute(`form${name}`) ?? attribute(form, name);
  const [method, url] = [setting('method').toLowerCase(), new URL(setting('action'), tab.url)];
  const entries = [...entriesOf(form, button)].map(([name, text]) => [name, text.replace(/\r?\n/g, '\r\n')]);
  const body = new URLSearchParams(entries as [string, string][]);
  const dialog = form.closest('dialog');
  if (method === 'post') tab.goTo(url, body);
  else if (method !== 'dialog') tab.goTo(Object.assign(url, { search: String(body) }));
  else if (dialog) closeDialog(tab, dialog);
}
