import { all, closest, fire } from './dom.ts';

const TABS = '.ctk-tabs > [role=tablist] > [role=tab]';

function siblingsOf(tab: HTMLElement): HTMLElement[] {
  return [...(tab.parentElement?.children ?? [])] as HTMLElement[];
}

function show(chosen: HTMLElement): void {
  for (const tab of siblingsOf(chosen)) {
    tab.ariaSelected = String(tab === chosen);
    tab.tabIndex = tab === chosen ? 0 : -1;
    document.getElementById(tab.getAttribute('aria-controls') ?? '')?.toggleAttribute('hidden', tab !== chosen);
  }
}

function choose(tab: HTMLElement): void {
  show(tab);
  tab.focus();
  history.replaceState(history.state, '', `#${tab.dataset.ctkAnchor}`);
  fire(tab, 'tabsselect', { index: siblingsOf(tab).indexOf(tab) });
}

/** Opens the tab that the URL names, and those around it. Each other set keeps its open tab, or opens its first. */
export function setUpTabs(): void {
  const tabs = all(document, TABS);
  for (const tab of tabs) {
    if (!tab.previousElementSibling) show(siblingsOf(tab).find((each) => each.ariaSelected === 'true') ?? tab);
  }
  const named = tabs.filter(({ dataset }) => `#${encodeURI(dataset.ctkAnchor ?? '')}` === location.hash);
  let tab = named.find(({ ariaSelected }) => ariaSelected === 'true') ?? named[0];
  while (tab) {
    show(tab);
    const pane = tab.closest('[role=tabpanel]');
    tab = tabs.find(({ id }) => id === pane?.getAttribute('aria-labelledby'));
  }
}

addEventListener('hashchange', setUpTabs);

document.addEventListener('click', ({ target }) => {
  const tab = closest(target, TABS);
  if (tab) choose(tab);
});

document.addEventListener('keydown', (event) => {
  const tab = closest(event.target, TABS);
  if (!tab || event.altKey || event.ctrlKey || event.metaKey) return;
  const tabs = siblingsOf(tab);
  const at = tabs.indexOf(tab);
  const index = { ArrowLeft: at - 1, ArrowRight: (at + 1) % tabs.length, Home: 0, End: -1 }[event.key];
  const next = index === undefined ? undefined : tabs.at(index);
  if (!next) return;
  event.preventDefault();
  choose(next);
});
