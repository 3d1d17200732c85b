// Refreshes a region, and keeps what belongs to the user, as the script does.
import { REGION_HEADER } from '../protocol.ts';
import { fire } from './actions.ts';
import { type BrowserTab, readReply } from './browser-tab.ts';
import { CONTROLS, edited, formOf, isRadio, isSame, nameOf, renderedState, setState, stateOf } from './controls.ts';
import { all, attribute, byId, type Element, lineage, parse } from './dom.ts';
import { errorsShown, showErrors } from './forms.ts';
import { enhance, showTab, TABS } from './panes.ts';

export const REGIONS = '[data-ctk-region]';

export function refresh(tab: BrowserTab, id: string): void {
  const { root } = tab;
  tab.later(async () => {
    const region = tab.root === root && byId(root, id);
    if (!region) return;
    const path = lineage(region).flatMap((each) => (each.matches(REGIONS) ? each.id : []));
    const exchange = await tab.fetch(tab.url, { [REGION_HEADER]: path.reverse().join(' ') });
    if (exchange.headers[REGION_HEADER]) {
      swap(tab, region, parse(exchange.text));
      fire(tab, region, 'refreshed');
      return;
    }
    const { redirect, message } = readReply(exchange);
    if (redirect) tab.goTo(redirect);
    else tab.failure = message ?? 'The page could not be updated.';
  });
}

const recordOf = (form: Element): string => attribute(form, 'data-ctk-record');

/** Forms and controls under names that outlast a refresh. Forms that share a record differ in their hidden fields. */
function identify(region: Element, sharedRecords: ReadonlySet<string>): Map<string, Element> {
  const names = new Map<Element | undefined, string>();
  const found = new Map<string, Element>();
  const add = (element: Element, description: unknown[]): void => {
    let name = JSON.stringify(description);
    while (found.has(name)) name += '+';
    names.set(element, name);
    found.set(name, element);
  };
  for (const form of [region.closest('form') ?? [], all(region, 'form')].flat()) {
    const hidden = sharedRecords.has(recordOf(form)) ? all(form, '[type=hidden]:not([name^=_ctk_])') : [];
    add(form, [recordOf(form), hidden.map(stateOf)]);
  }
  for (const control of all(region, CONTROLS)) {
    add(control, [names.get(formOf(control)), nameOf(control), isRadio(control) && attribute(control, 'value')]);
  }
  return found;
}

function swap(tab: BrowserTab, region: Element, incoming: Element): void {
  const repeated = (root: Element): string[] =>
    all(root, 'form')
      .map(recordOf)
      .filter((record, index, records) => records.indexOf(record) < index);
  const sharedRecords = new Set([region, incoming].flatMap(repeated));
  const before = identify(region, sharedRecords);
  const dialogs = all(region, 'dialog').map(({ id }) => id);
  const opened = all(region, `dialog[open], details[open], ${TABS}[aria-selected=true]`);

  region.replaceChildren(...incoming.childNodes);

  for (const [name, element] of identify(region, sharedRecords)) {
    const old = before.get(name);
    if (!old) continue;
    if (old === tab.focused) tab.focused = element;
    if (element.localName === 'form') showErrors(element, ...(errorsShown.get(old) ?? []));
    else if (edited.has(old) || isSame(renderedState(old), renderedState(element))) setState(element, stateOf(old));
    if (edited.has(old)) edited.add(element);
  }
  for (const element of opened.flatMap(({ id }) => byId(region, id) ?? [])) {
    if (element.matches(TABS)) showTab(element);
    else element.toggleAttribute('open', true);
  }
  tab.dialogs = tab.dialogs.flatMap(({ id }) => byId(region, id) ?? []);
  enhance(tab, region, dialogs);
}
