// Events and their bound actions, as the script runs them.
import type { Action, Reply } from '../protocol.ts';
import type { BrowserTab } from './browser-tab.ts';
import { formOf, isCheckable, nameOf, stateOf, update, updateConditionalFields } from './controls.ts';
import { all, attribute, byId, type Element, lineage } from './dom.ts';
import { FORMS, reset, submit, submitPlain } from './forms.ts';
import { closeDialog, openDialog, showTab, showTabInUrl, TABS } from './panes.ts';
import { refresh } from './regions.ts';

export function bindingsOf(element: Element, event: string): Action[] {
  return JSON.parse(element.getAttribute('data-ctk-on') ?? '{}')[event] ?? [];
}

export function fire(tab: BrowserTab, target: Element, event: string): void {
  if (!tab.has(target)) return;
  run(
    tab,
    lineage(target).flatMap((source) => bindingsOf(source, event).map((action) => ({ source, action }))),
  );
  const form = target.closest(FORMS);
  if (form && event === 'submit') submit(tab, form);
  const chosen = event === 'click' && target.closest(TABS);
  if (!chosen) return;
  showTab(chosen);
  tab.url.hash = attribute(chosen, 'data-ctk-anchor');
  fire(tab, chosen, 'tabsselect');
}

function run(tab: BrowserTab, bound: readonly { source: Element; action: Action }[]): void {
  for (const [index, { source, action }] of bound.entries()) {
    if (action.do !== 'post') {
      perform(tab, action);
      continue;
    }
    // What follows a post waits for it, and is dropped if it fails.
    tab.later(async () => {
      const { reply } = await tab.post(action.url, new URLSearchParams(action.data));
      const isOk = reply.ret === 'ok';
      if (!isOk) tab.failure = reply.message ?? (Object.values(reply.errors ?? {}).join(' ') || 'That did not work.');
      conclude(tab, source, reply);
      if (isOk) run(tab, bound.slice(index + 1));
    });
    return;
  }
}

/** An action that is not known here, or that only moves the focus, does nothing. */
function perform(tab: BrowserTab, action: Action): void {
  if (action.do === 'goto' && action.how === 'hash') tab.url.hash = action.url;
  if (action.do === 'goto' && !action.how) tab.goTo(action.url);
  if (action.do === 'reload') tab.goTo(tab.url);
  const target = 'target' in action && byId(tab.root, action.target);
  if (!target) return;
  if (action.do === 'show' || action.do === 'hide') target.toggleAttribute('hidden', action.do === 'hide');
  if (action.do === 'open') openDialog(tab, target);
  if (action.do === 'close') closeDialog(tab, target);
  if (action.do === 'clean') update(target, '');
  if (action.do === 'query') setQuery(tab.url, target);
  if (action.do === 'submit') submit(tab, target);
  if (action.do === 'reset') reset(tab, target);
  if (action.do === 'refresh') refresh(tab, target.id);
  if (action.do === 'trigger') {
    for (const each of action.onForms ? all(target, FORMS) : [target]) fire(tab, each, action.event);
  }
}

function setQuery({ searchParams }: URL, control: Element): void {
  const value = isCheckable(control) ? String(stateOf(control).length) : stateOf(control)[0];
  if (value) searchParams.set(nameOf(control), value);
  else searchParams.delete(nameOf(control));
}

/** Follows a redirection, and tells the page how the request went. */
export function conclude(tab: BrowserTab, source: Element, reply: Reply): void {
  if (reply.ret === 'ok') tab.failure = '';
  if (reply.redirect) tab.goTo(reply.redirect);
  fire(tab, source, reply.ret === 'ok' ? 'submit_success' : 'submit_fail');
}

/** Tells the page that a control has changed. */
export function announceChange(tab: BrowserTab, control: Element, maySubmit: boolean): void {
  fire(tab, control, 'input');
  fire(tab, control, 'change');
  updateConditionalFields(tab.root);
  const form = control.closest('form[data-ctk-form=auto]');
  if (form && maySubmit && !control.hasAttribute('data-ctk-noauto')) submit(tab, form, true);
}

/** The bound actions, then what the element does by itself. */
export function click(tab: BrowserTab, element: Element): void {
  fire(tab, element, 'click');
  const form = formOf(element);
  if (element.matches('a[href]')) follow(tab, attribute(element, 'href'));
  else if (element.matches('summary')) element.parentElement?.toggleAttribute('open', !element.matches('[open] > *'));
  else if (form && element.matches('[type=reset]')) reset(tab, form);
  else if (form && element.matches('[type=submit], button:not([type])')) {
    fire(tab, form, 'submit');
    if (!form.matches(FORMS)) submitPlain(tab, form, element);
  }
}

function follow(tab: BrowserTab, href: string): void {
  const url = new URL(href, tab.url);
  if (href.includes('#') && url.href.split('#')[0] === tab.url.href.split('#')[0]) {
    tab.url = url;
    showTabInUrl(tab);
  } else {
    tab.goTo(url);
  }
}
