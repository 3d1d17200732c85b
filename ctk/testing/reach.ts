// Finds a thing by its name, and gets to it as a user would.
import { bindingsOf, click } from './actions.ts';
import type { BrowserTab } from './browser-tab.ts';
import { all, contains, coversOf, type Element, isDisabled, isShown, namesOf, quoted, squeeze } from './dom.ts';
import { tabOf } from './panes.ts';

export interface Named {
  names: readonly string[];
  element: Element;
}

/** Dialogs within tabs within dialogs go no deeper than this. */
const MAX_CLICKS = 10;

function isBehindDialog({ dialogs }: BrowserTab, element: Element): boolean {
  const top = dialogs.at(-1);
  return top !== undefined && !contains(top, element);
}

/** What to click next on the way to the element: itself once it is at hand, and nothing if there is no way. */
function nextClick(tab: BrowserTab, element: Element, tried: readonly Element[] = []): Element | undefined {
  const covers = coversOf(element);
  if (covers.some((each) => !tabOf(each) && !each.matches('dialog, details:not([hidden])'))) return undefined;
  const [cover] = covers;
  if (!cover) return isBehindDialog(tab, element) ? undefined : element;
  if (tried.includes(cover)) return undefined;
  return openersOf(tab, cover)
    .map((opener) => (isDisabled(opener) ? undefined : nextClick(tab, opener, [...tried, cover])))
    .find(Boolean);
}

function openersOf({ root }: BrowserTab, cover: Element): Element[] {
  if (cover.localName === 'details') return cover.children.filter((child) => child.localName === 'summary');
  if (cover.localName !== 'dialog') return [tabOf(cover) ?? []].flat();
  const openers = all(root, '[data-ctk-on]').filter((each) =>
    bindingsOf(each, 'click').some((action) => action.do === 'open' && action.target === cover.id),
  );
  return [...openers.filter(isShown), ...openers];
}

/** Why the element cannot be used, if it cannot. */
function hindrance(tab: BrowserTab, element: Element): string | undefined {
  if (nextClick(tab, element)) {
    if (isDisabled(element)) return 'disabled';
    return element.hasAttribute('readonly') ? 'read-only' : undefined;
  }
  const top = tab.dialogs.at(-1);
  if (top && isBehindDialog(tab, element)) return `behind the open dialog ${quoted(namesOf(top).slice(0, 1))}`;
  return coversOf(element).every((cover) => cover.matches('dialog')) ? 'in a dialog that no button opens' : 'hidden';
}

/** The one thing of that name. One that is at hand wins over those in other tabs and closed dialogs. */
export function choose<T extends Named>(tab: BrowserTab, kind: string, name: string, things: T[], mustWork = false): T {
  const named = things.filter(({ names }) => names.includes(squeeze(name)));
  const atHand = named.filter(({ element }) => isShown(element) && !isBehindDialog(tab, element));
  const inReach = atHand.length > 0 ? atHand : named.filter(({ element }) => nextClick(tab, element));
  const matches = inReach.length > 0 ? inReach : named;
  const [match] = matches;
  const reason = match && mustWork && hindrance(tab, match.element);
  if (match && matches.length === 1 && !reason) return match;

  let problem = `There is no ${kind} ${quoted([name])}.`;
  if (reason) problem = `The ${kind} ${quoted([name])} is ${reason}.`;
  if (inReach.length > 1 || (matches.length > 1 && !reason)) {
    problem = `${quoted([name])} names more than one ${kind}. Narrow the search with row, region, dialog or within.`;
  }
  const present = things.map(({ names, element }) => {
    const note = mustWork && hindrance(tab, element);
    return quoted(names.slice(0, 1)) + (note ? ` (${note})` : '');
  });
  throw new Error(
    `${problem}\nPresent at ${tab.url.pathname} (status ${tab.loaded.status}): ${present.join(', ') || 'none'}.`,
  );
}

/** Opens the tabs and dialogs around a thing. It is looked up afresh each time, since opening may refresh it. */
export async function reach<T extends Named>(tab: BrowserTab, kind: string, name: string, list: () => T[]): Promise<T> {
  const clicked = new Set<Element>();
  while (clicked.size < MAX_CLICKS) {
    const thing = choose(tab, kind, name, list(), true);
    const next = nextClick(tab, thing.element);
    if (!next || next === thing.element) return thing;
    if (clicked.has(next)) break;
    clicked.add(next);
    click(tab, next);
    await tab.settle();
  }
  throw new Error(`The ${kind} ${quoted([name])} is in a dialog or tab that does not open. ${tab.failure}`.trim());
}
