import type { Action } from '../protocol.ts';
import { addressOf, setAddress } from './address.ts';
import { type Control, currentState, setState } from './controls.ts';
import { openDialog } from './dialogs.ts';
import { all, fire } from './dom.ts';
import { FORMS, reset, submit } from './forms.ts';
import { refresh } from './regions.ts';
import { confirm } from './shell/confirm.ts';
import { toast } from './shell/toasts.ts';
import { goTo, postFrom } from './transport.ts';

type Targeted = Extract<Action, { target: string }>;

const ON_TARGET: Record<Exclude<Targeted['do'], 'trigger'>, (target: HTMLElement) => unknown> = {
  show: (target) => target.toggleAttribute('hidden', false),
  hide: (target) => target.toggleAttribute('hidden', true),
  open: (target) => openDialog(target as HTMLDialogElement),
  close: (target) => (target as HTMLDialogElement).close(),
  focus: (target) => target.focus(),
  clean: (target) => setState(target as Control, ''),
  query: (target) => setQuery(target as Control),
  submit: (target) => submit(target as HTMLFormElement),
  reset: (target) => reset(target as HTMLFormElement),
  refresh,
};

function setQuery(control: Control): void {
  const url = addressOf(control);
  const value = currentState(control);
  if (value) url.searchParams.set(control.name, value);
  else url.searchParams.delete(control.name);
  setAddress(control, url, 'replace');
}

function follow({ url, how }: Extract<Action, { do: 'goto' }>): void {
  if (how === 'window') open(url, '_blank', 'noopener');
  else if (how === 'hash') location.hash = url;
  else goTo(url);
}

function perform(action: Action, source: Element): unknown {
  if (action.do === 'goto') return follow(action);
  if (action.do === 'reload') return location.reload();
  if (action.do === 'toast') return toast(action);
  if (action.do === 'confirm') return confirm(action);
  if (action.do === 'post') return postFrom(source, action.url, new URLSearchParams(action.data));

  const target = document.getElementById(action.target);
  if (!target) return console.warn(`CTK: cannot ${action.do} #${action.target}, which is not on the page.`);
  if (action.do !== 'trigger') return ON_TARGET[action.do](target);
  for (const each of action.onForms ? all(target, FORMS) : [target]) fire(each, action.event, action.detail);
  return undefined;
}

function bindingsOf(element: Element): Record<string, Action[]> {
  return JSON.parse(element.getAttribute('data-ctk-on') ?? '{}');
}

/** Runs in the capture phase, to see events that do not bubble too. */
async function runBindings(event: Event): Promise<void> {
  const path = event.bubbles ? event.composedPath() : [event.target];
  for (const element of path.filter((each) => each instanceof Element)) {
    for (const action of bindingsOf(element)[event.type] ?? []) {
      const result = perform(action, element);
      // What follows a post or a question waits for it, and is dropped if it fails or is declined.
      if ((action.do === 'post' || action.do === 'confirm') && !(await result)) return;
    }
  }
}

export function listenForBindings(): void {
  for (const element of all(document, '[data-ctk-on]')) {
    for (const name of Object.keys(bindingsOf(element))) document.addEventListener(name, runBindings, true);
  }
}
