// Tabs and dialogs, as the script handles them.
import { fire } from './actions.ts';
import type { BrowserTab } from './browser-tab.ts';
import { updateConditionalFields } from './controls.ts';
import { all, attribute, byId, type Element, lineage } from './dom.ts';

export const TABS = '.ctk-tabs > [role=tablist] > [role=tab]';

export function showTab(chosen: Element): void {
  for (const each of chosen.parentElement?.children ?? []) {
    each.setAttribute('aria-selected', String(each === chosen));
    byId(each, attribute(each, 'aria-controls'))?.toggleAttribute('hidden', each !== chosen);
  }
}

export function tabOf(pane: Element): Element | undefined {
  return pane.matches('[role=tabpanel]') ? byId(pane, attribute(pane, 'aria-labelledby')) : undefined;
}

export function showTabInUrl({ root, url }: BrowserTab): void {
  const named = all(root, TABS).filter((each) => `#${encodeURI(attribute(each, 'data-ctk-anchor'))}` === url.hash);
  const chosen = named.find((each) => each.matches('[aria-selected=true]')) ?? named[0];
  if (chosen) for (const each of [chosen, ...lineage(chosen).flatMap((pane) => tabOf(pane) ?? [])]) showTab(each);
}

export function openDialog(tab: BrowserTab, dialog: Element): void {
  if (dialog.hasAttribute('open')) return;
  dialog.toggleAttribute('open', true);
  tab.dialogs.push(dialog);
  fire(tab, dialog, 'dialogopen');
}

export function closeDialog(tab: BrowserTab, dialog: Element): void {
  if (!dialog.hasAttribute('open')) return;
  dialog.toggleAttribute('open', false);
  tab.dialogs = tab.dialogs.filter((each) => each !== dialog);
  tab.later(() => fire(tab, dialog, 'dialogclose'));
}

/** Sets up markup that has just arrived. `known` are the ids of the dialogs that were there before. */
export function enhance(tab: BrowserTab, arrived: Element, known: readonly string[] = []): void {
  updateConditionalFields(tab.root);
  showTabInUrl(tab);
  for (const dialog of all(arrived, 'dialog[data-ctk-auto-open]')) {
    if (!known.includes(dialog.id)) openDialog(tab, dialog);
  }
}
